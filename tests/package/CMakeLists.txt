driver_test(package package)

driver_test(cluster cluster)

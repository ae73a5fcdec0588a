<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- 4,096 hosts under three levels of switches with 16 ports down and 16 up: full bisection.
     A link carries 100 Gb/s and takes 150 ns, its switch included. -->
<platform version="4.1">
  <cluster id="fat-tree" prefix="node" suffix="" radical="0-4095" speed="10Gf" core="16"
           topology="FAT_TREE" topo_parameters="3;16,16,16;1,16,16;1,1,1"
           bw="12.5GBps" lat="150ns" loopback_bw="100GBps" loopback_lat="50ns"/>
</platform>

<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- One host of fat_tree.xml, which is much quicker to load. -->
<platform version="4.1">
  <cluster id="one-node" prefix="node" suffix="" radical="0" speed="10Gf" core="16"
           bw="12.5GBps" lat="150ns" loopback_bw="100GBps" loopback_lat="50ns"/>
</platform>

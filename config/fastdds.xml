<?xml version="1.0" encoding="UTF-8"?>
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="taktline" is_default_profile="true">
      <rtps>
        <!-- Has a node receive over UDP, never through shared memory. After a process is killed, its
             peers can go on writing to its old shared-memory port, and its successor then hears
             nothing. See https://github.com/eProsima/Fast-DDS/issues/5053 -->
        <defaultUnicastLocatorList>
          <locator><udpv4/></locator>
        </defaultUnicastLocatorList>
        <!-- Without multicast, a newcomer often finds a node only at that node's next announcement,
             every 3 s by default. It listens for a second copy of itself for just 1 s.
             With static peers, the nodes leave this out. -->
        <builtin>
          <discovery_config>
            <leaseAnnouncement><sec>0</sec><nanosec>400000000</nanosec></leaseAnnouncement>
          </discovery_config>
        </builtin>
        <!-- Turns off DDS's type lookup, which ROS does not use. Fast DDS 3.2 deletes its writers
             before it stops its thread, so a process that ends during a lookup can crash. -->
        <propertiesPolicy>
          <properties>
            <property><name>fastdds.type_propagation</name><value>registration_only</value></property>
          </properties>
        </propertiesPolicy>
      </rtps>
    </participant>
  </profiles>
</dds>

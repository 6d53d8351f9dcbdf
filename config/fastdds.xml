<?xml version="1.0" encoding="UTF-8"?>
<!-- Has a node receive over UDP, never through shared memory. After a process is killed, its peers
     can go on writing to its old shared-memory port, and its successor then hears nothing.
     See https://github.com/eProsima/Fast-DDS/issues/5053 -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="taktline" is_default_profile="true">
      <rtps>
        <defaultUnicastLocatorList>
          <locator><udpv4/></locator>
        </defaultUnicastLocatorList>
      </rtps>
    </participant>
  </profiles>
</dds>

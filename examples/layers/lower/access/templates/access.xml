<config-template xmlns="http://tail-f.com/ns/config/1.0" servicepoint="access">
  <devices xmlns="http://tail-f.com/ns/ncs">
    <device>
      <name>{/device}</name>
      <config>
        <ports xmlns="urn:example:edge-os">
          <port>
            <name>{/port}</name>
            <description>{/customer}</description>
            <service-instance>
              <id>{/vlan}</id>
              <dot1q>{/vlan}</dot1q>
            </service-instance>
          </port>
        </ports>
      </config>
    </device>
  </devices>
</config-template>

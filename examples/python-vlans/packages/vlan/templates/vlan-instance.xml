<config-template xmlns="http://tail-f.com/ns/config/1.0">
  <devices xmlns="http://tail-f.com/ns/ncs">
    <device>
      <name>{$DEVICE_NAME}</name>
      <config>
        <ports xmlns="urn:example:edge-os">
          <port>
            <name>{$PORT}</name>
            <service-instance>
              <id>{$INSTANCE}</id>
              <description>{/customer}</description>
              <dot1q>{/tag}</dot1q>
            </service-instance>
          </port>
        </ports>
      </config>
    </device>
  </devices>
</config-template>

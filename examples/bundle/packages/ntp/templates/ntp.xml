<config-template xmlns="http://tail-f.com/ns/config/1.0" servicepoint="ntp">
  <devices xmlns="http://tail-f.com/ns/ncs">
    <device>
      <name>{/device}</name>
      <config>
        <clock xmlns="urn:example:branch-os">
          <server>{deref(/region)/../server}</server>
        </clock>
      </config>
    </device>
  </devices>
</config-template>

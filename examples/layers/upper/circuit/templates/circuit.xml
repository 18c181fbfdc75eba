<config-template xmlns="http://tail-f.com/ns/config/1.0" servicepoint="circuit">
  <devices xmlns="http://tail-f.com/ns/ncs">
    <?foreach {end}?>
    <device>
      <name>{string(deref(device)/../cluster)}</name>
      <config>
        <access xmlns="urn:example:access">
          <name>{concat(/name, '-', device)}</name>
          <device>{device}</device>
          <port>{port}</port>
          <vlan>{/vlan}</vlan>
          <customer>{/customer}</customer>
        </access>
      </config>
    </device>
    <?end?>
  </devices>
</config-template>

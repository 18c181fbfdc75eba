<ncs-package xmlns="http://tail-f.com/ns/ncs-packages">
  <name>vlan</name>
  <package-version>1.0</package-version>
  <description>A customer's VLAN on some ports</description>
  <ncs-min-version>6.0</ncs-min-version>
  <component>
    <name>main</name>
    <application>
      <python-class-name>vlan.main.Main</python-class-name>
    </application>
  </component>
</ncs-package>

<ncs-package xmlns="http://tail-f.com/ns/ncs-packages">
  <name>firewall-python</name>
  <component>
    <name>main</name>
    <application>
      <python-class-name>firewall.Main</python-class-name>
    </application>
  </component>
</ncs-package>

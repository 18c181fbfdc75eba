<ncs-package xmlns="http://tail-f.com/ns/ncs-packages">
  <name>branch-os</name>
  <package-version>2.3</package-version>
  <component>
    <name>branch-os</name>
    <ned><netconf><ned-id>branch-os</ned-id></netconf></ned>
  </component>
</ncs-package>

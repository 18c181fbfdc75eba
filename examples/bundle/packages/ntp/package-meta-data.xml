<ncs-package xmlns="http://tail-f.com/ns/ncs-packages">
  <name>ntp</name>
  <package-version>1.0</package-version>
  <description>Gives routers the time servers of their region</description>
  <required-package>
    <name>branch-os</name>
    <min-version>2.1</min-version>
    <max-version>2</max-version>
  </required-package>
</ncs-package>

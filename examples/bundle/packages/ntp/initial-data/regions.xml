<config xmlns="http://tail-f.com/ns/config/1.0">
  <region xmlns="urn:example:ntp">
    <name>north</name>
    <server>192.0.2.1</server>
    <server>192.0.2.2</server>
  </region>
  <region xmlns="urn:example:ntp">
    <name>south</name>
    <server>198.51.100.1</server>
  </region>
</config>

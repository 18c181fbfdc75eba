<!-- An invented network, in the form in which NSO exports one. What has no refcounter was configured by hand. -->
<config xmlns="http://tail-f.com/ns/config/1.0">
  <devices xmlns="http://tail-f.com/ns/ncs">
    <authgroups>
      <group>
        <name>edge</name>
        <default-map>
          <remote-name>orchestrator</remote-name>
        </default-map>
      </group>
    </authgroups>
    <device>
      <name>pe1</name>
      <address>192.0.2.1</address>
      <port>830</port>
      <ssh>
        <host-key>
          <algorithm>ssh-ed25519</algorithm>
          <key-data>AAAAC3NzaC1lZDI1NTE5AAAAIHri2rK3GwssEE8KBZYlgyjmrF0Y4YK8+UI4jmKGyx6b</key-data>
        </host-key>
      </ssh>
      <authgroup>edge</authgroup>
      <device-type>
        <netconf>
          <ned-id xmlns:edge-os="http://tail-f.com/ns/ned-id/edge-os">edge-os:edge-os</ned-id>
        </netconf>
      </device-type>
      <state>
        <admin-state>unlocked</admin-state>
      </state>
      <config>
        <hostname xmlns="urn:example:edge-os">pe1.example.net</hostname>
        <ports xmlns="urn:example:edge-os">
          <port refcounter="3" backpointer="[ /vlan:vlan[vlan:name='blue'] /vlan:vlan[vlan:name='red'] ]">
            <name>Gi0/1</name>
            <description>to the access switch</description>
            <mtu refcounter="1">9000</mtu>
            <service-instance>
              <id>1</id>
              <description>management</description>
              <dot1q>99</dot1q>
            </service-instance>
            <service-instance refcounter="1" backpointer="[ /vlan:vlan[vlan:name='blue'] ]">
              <id>2</id>
              <description refcounter="1">Acme</description>
              <dot1q refcounter="1">100</dot1q>
            </service-instance>
            <service-instance refcounter="1" backpointer="[ /vlan:vlan[vlan:name='red'] ]">
              <id>5</id>
              <description refcounter="1">Globex</description>
              <dot1q refcounter="1">200</dot1q>
            </service-instance>
          </port>
        </ports>
      </config>
    </device>
    <device>
      <name>pe2</name>
      <address>192.0.2.2</address>
      <port>830</port>
      <ssh>
        <host-key>
          <algorithm>ssh-ed25519</algorithm>
          <key-data>AAAAC3NzaC1lZDI1NTE5AAAAIMmqm+/+ssoVwr8v3yNQO6FmHWQusOClrZe0uOqy8jpb</key-data>
        </host-key>
      </ssh>
      <authgroup>edge</authgroup>
      <device-type>
        <netconf>
          <ned-id xmlns:edge-os="http://tail-f.com/ns/ned-id/edge-os">edge-os:edge-os</ned-id>
        </netconf>
      </device-type>
      <state>
        <admin-state>unlocked</admin-state>
      </state>
      <config>
        <hostname xmlns="urn:example:edge-os">pe2.example.net</hostname>
        <ports xmlns="urn:example:edge-os">
          <port refcounter="2" backpointer="[ /vlan:vlan[vlan:name='blue'] ]">
            <name>Gi0/2</name>
            <description>to the data centre</description>
            <mtu refcounter="1">9000</mtu>
            <service-instance refcounter="1" backpointer="[ /vlan:vlan[vlan:name='blue'] ]">
              <id>2</id>
              <description refcounter="1">Acme</description>
              <dot1q refcounter="1">100</dot1q>
            </service-instance>
          </port>
        </ports>
      </config>
    </device>
  </devices>
  <vlan xmlns="urn:example:service:vlan">
    <name>blue</name>
    <private>
      <property-list>
        <property>
          <name>instance</name>
          <value>2</value>
        </property>
      </property-list>
    </private>
    <customer>Acme</customer>
    <tag>100</tag>
    <jumbo/>
    <endpoint>
      <device>pe1</device>
      <port>Gi0/1</port>
    </endpoint>
    <endpoint>
      <device>pe2</device>
      <port>Gi0/2</port>
    </endpoint>
  </vlan>
  <vlan xmlns="urn:example:service:vlan">
    <name>red</name>
    <private>
      <property-list>
        <property>
          <name>instance</name>
          <value>5</value>
        </property>
      </property-list>
    </private>
    <customer>Globex</customer>
    <tag>200</tag>
    <endpoint>
      <device>pe1</device>
      <port>Gi0/1</port>
    </endpoint>
  </vlan>
</config>

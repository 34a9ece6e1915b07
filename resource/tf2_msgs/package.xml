<?xml version="1.0"?>
<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>The type of /tf alone, for the pip installation: PyPI has no tf2_msgs.</description>
  <maintainer email="maintainers@users.noreply.bphtoplanner.example">Bphtoplanner maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>

<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-wgom-project">
    <comment>WGoM Desktop project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="wgom-desktop"/>
    <glob pattern="*.wgom"/>
  </mime-type>
</mime-info>

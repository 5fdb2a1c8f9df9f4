# The .deb package. .ci/package runs nfpm in the folder of an unpacked Linux archive.
name: sfsh
version: ${VERSION}
arch: ${ARCH}
section: utils
priority: optional
maintainer: The sfsh project
description: |-
  shell for SFS disk images that needs no mount
  sfsh browses, changes, checks and repairs images of SFS, the small FAT-like
  file system of an operating systems course. It also finds the bugs in a
  student's own driver.
suggests: [gcc, fuse3 | fuse]
umask: 0o022
contents:
  - { src: sfsh, dst: /usr/bin/sfsh }
  - { src: sfsh, dst: /usr/bin/mkfs.sfs, type: symlink }
  - { src: sfsh, dst: /usr/bin/fsck.sfs, type: symlink }
  - { src: sfsh, dst: /usr/bin/sfs, type: symlink }
  - { src: "*.1.gz", dst: /usr/share/man/man1/ }
  - { src: completions/sfsh.bash, dst: /usr/share/bash-completion/completions/sfsh }
  - { src: completions/_sfsh, dst: /usr/share/zsh/vendor-completions/_sfsh }
  - { src: completions/sfsh.fish, dst: /usr/share/fish/vendor_completions.d/sfsh.fish }
  - { src: README.md, dst: /usr/share/doc/sfsh/README.md }
  - { src: THIRD-PARTY-NOTICES.txt, dst: /usr/share/doc/sfsh/THIRD-PARTY-NOTICES.txt }
  - { src: docs, dst: /usr/share/doc/sfsh/docs, type: tree }

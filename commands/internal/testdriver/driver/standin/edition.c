/* This is no part of the stand-in. It is compiled after the driver's sfs.h, and the text that is left in the result names the edition. */
const char *sfsh_edition = (unsigned short)(SFS_BLOCKIDX_EMPTY) == 0xffff ? "edition=current" : (SFS_BLOCKIDX_EMPTY) == 0 ? "edition=legacy" : "";

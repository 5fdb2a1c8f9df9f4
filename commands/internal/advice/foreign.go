package advice

import "strings"

// A foreignCommand is a command of another system that sfsh lacks, with the advice for a user who types it.
type foreignCommand struct {
	names  string // separated by spaces
	reason string
	intro  Intro
	form   lineForm
	// command is the start of the suggested line. With the forms onHost and throughPipe, "" means the name that was typed.
	command string
	output  string // a redirection of the line
}

// A lineForm says how the suggested line is built from the arguments that were typed.
type lineForm uint8

const (
	noLine          lineForm = iota // there is only a reason
	withArgs                        // the command, and all arguments
	withText                        // as withArgs, but wildcards are quoted
	withFiles                       // the command, and the files at the end of the arguments
	withFileOrImage                 // as withArgs, but with --raw in place of the image's own file
	withoutArgs                     // the command without arguments
	onHost                          // the host runs it with all arguments
	throughPipe                     // the host runs it on the files' contents
)

// catCommand is the command that writes a file into a pipe.
const catCommand = "cat"

// Reasons that several commands give.
const (
	NoTimes  = "SFS stores no times"
	NoOwners = "SFS stores no owners or permissions"
	NoLinks  = "SFS has no links"
)

func alias(names, command string) foreignCommand {
	return foreignCommand{names: names, form: withArgs, command: command}
}

// foreignCommands returns the commands of Unix, DOS, sftp, debugfs and mtools that sfsh lacks.
func foreignCommands() []foreignCommand {
	return []foreignCommand{
		{names: "vi vim nvim view nano pico emacs micro ed code gedit kate subl notepad",
			reason: "to edit a file in the image with $EDITOR", intro: purpose, form: withFiles, command: "edit"},
		{names: "sort uniq cut tr awk sed rev tac nl strings base64 fold fmt column paste jq cksum sha1sum sha512sum shasum iconv", form: throughPipe},
		{names: "file", form: throughPipe, command: "file -"},
		{names: "seq yes printf date cal shuf", reason: "run it on the host, and add > image:PATH to save its output in the image", form: onHost},
		{names: "gcc cc make gdb", reason: "use test-driver to compile and test a driver, or run this program on the host", form: onHost},
		{names: "lls ldir", form: onHost, command: "ls"},
		{names: "lmkdir", form: onHost, command: "mkdir"},
		{names: "umount unmount fusermount", reason: "sfsh needs no mount; to end a mount that you made, use !fusermount -u FOLDER"},
		{names: "test [", reason: "to test for a file", intro: purpose, form: withFiles, command: "stat", output: "> /dev/null"},
		{names: "sudo su", reason: "the image has no users or permissions", form: withArgs},
		{names: "egrep", form: withText, command: "grep -E"},
		{names: "fgrep", form: withText, command: "grep -F"},
		{names: "rg ag ack findstr", form: withText, command: "grep -r"},
		{names: "locate fd", form: withText, command: "find / -name"},
		{names: "create mkfile mktemp", form: withFiles, command: "touch"},
		{names: "bmap filefrag mshowfat", form: withFiles, command: "blocks"},
		{names: "imap show_inode_info", form: withFiles, command: "stat"},
		{names: "q bye logout :q :wq close", form: withoutArgs, command: "exit"},
		{names: ":", form: withoutArgs, command: "true"},
		{names: "cls reset", form: withoutArgs, command: "clear"},
		{names: "popd", form: withoutArgs, command: "cd -"},
		{names: "cd.. ..", form: withoutArgs, command: "cd .."},
		{names: "stats minfo free vol show_super_stats ffb freefrag", form: withoutArgs, command: "df"},
		{names: "xxd od hd bd block_dump", form: withFileOrImage, command: "hexdump"},
		alias("man info which ? h usage commands apropos whatis lr", "help"),
		alias("dir mdir l la list", "ls -la"), alias("type mtype bat", "cat"), alias("move ren rename mren mmove", "mv"),
		alias("del erase delete remove unlink mdel kill_file shred", "rm"), alias("deltree mdeltree", "rm -r"),
		alias("md mmd", "mkdir"), alias("rd mrd", "rmdir"), alias("chdir mcd pushd", "cd"), alias("mdu", "du"),
		alias("fc comp", "cmp"), alias("md5", "md5sum"), alias("icheck ncheck testb", "owner"),
		alias("mput write upload reput", "put"), alias("mget dump download reget", "get"), alias("rdump", "get -r"),
		alias("chkdsk scandisk e2fsck fsck.sfs check repair", "fsck"), alias("format mformat mke2fs mkfs.sfs", "mkfs"),
		alias("check.py", "test-driver"), alias("sfs", "mount"),
		{names: "tee", reason: "cat > FILE stores its input"},
		{names: "version ver", reason: "outside sfsh, run: sfsh version"},
		{names: "source . sh bash", reason: "outside sfsh, run a script with: sfsh IMAGE -f FILE; !sh starts the host's shell"},
		{names: "copy xcopy robocopy mcopy rsync scp install", reason: "cp copies within the image, put copies into it, and get copies out of it"},
		{names: "fallocate", reason: "truncate -s SIZE PATH makes a file of any size"},
		{names: "tar zip unzip 7z gzip gunzip", reason: "export DIR ARCHIVE writes a tar or zip archive, and import ARCHIVE DIR reads one"},
		{names: "undel undelete", reason: "at the prompt, undo brings removed files back; fsck --save-lost DIR saves the data of leaked blocks"},
		{names: "sync save commit flush", reason: "there is nothing to save: every command has written its changes"},
		{names: "chmod chown chgrp umask attrib mattrib chattr lsattr setfacl getfacl", reason: NoOwners},
		{names: "ln link symlink readlink mklink", reason: NoLinks + "; cp makes a copy"},
		{names: "mkfifo mknod", reason: "SFS has only files and directories"},
		{names: "label mlabel", reason: "SFS has no label"},
		{names: "sfsh", reason: "you are in sfsh already; leave out the word sfsh; use open to change to another image"},
		{names: "for while until if then do done fi case function alias set unset read eval xargs",
			reason: "sfsh has no variables or loops, and no conditions except && and ||; use braces, as in f{1..9}, " +
				"or let a loop in your own shell write a script for sfsh -f"},
	}
}

// extractHint advises a user who typed "extract" or "unpack", whether as a command or in the place of an image.
func extractHint(word string) Advice {
	if !hasWord("extract unpack", strings.ToLower(word)) {
		return Advice{}
	}
	return Advice{"get -r copies files out of an image", &Line{Words: []string{"get", "-r", "/", "out"}, DropRedirections: true}, example}
}

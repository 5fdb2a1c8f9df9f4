package commands

import (
	"errors"
	"slices"
	"strings"
)

// A habit is something that people type because it works elsewhere, and what to do here.
type habit struct {
	names string // with spaces between them
	// advice can end in a line to type, after "type: ". NAME stands for what was typed, and ARGS for its
	// arguments. FILE is the files at their end, and OPTIONS the others. TEXT is ARGS with its wildcards quoted.
	advice string
}

const (
	noTimes  = "SFS stores no times"
	noOwners = "SFS stores no owners or permissions"
	noLinks  = "SFS has no links"

	filterAdvice = "the host can filter a file of the image; type: cat FILE | NAME OPTIONS"
)

// commandHabits has the commands of Unix, DOS, sftp, debugfs and mtools that sfsh lacks.
var commandHabits = [...]habit{
	{"vi vim nvim view nano pico emacs micro ed code gedit kate subl notepad", "to edit a file of the image with $EDITOR, type: edit FILE"},
	{"xxd od hd bd block_dump", "type: hexdump ARGS"},
	{"sort uniq cut tr awk sed rev tac nl strings base64 fold fmt column paste jq cksum sha1sum sha512sum shasum iconv", filterAdvice},
	{"file", "type: cat FILE | file -"},
	{"seq yes printf date cal shuf", "the host can run it, and > image:PATH brings its output back; type: !NAME TEXT"},
	{"tee", "type: cat > FILE"},
	{"egrep", "type: grep -E TEXT"}, {"fgrep", "type: grep -F TEXT"}, {"rg ag ack findstr", "type: grep -r TEXT"},
	{"man info which ? h usage commands apropos whatis lr", "type: help ARGS"},
	{"q bye logout :q :wq close", "type: exit"},
	{":", "type: true"}, {"version ver", "outside sfsh, run: sfsh version"},
	{"test [", "to test for a file, type: stat FILE > /dev/null"},
	{"source . sh bash", "outside sfsh, run a script with: sfsh IMAGE -f FILE; !sh starts the host's shell"},
	{"cls reset", "type: clear"},
	{"dir mdir l la list", "type: ls -la ARGS"}, {"lls ldir", "type: !ls ARGS"}, {"lmkdir", "type: !mkdir ARGS"},
	{"type mtype bat", "type: cat ARGS"},
	{"copy xcopy robocopy mcopy rsync scp install", "cp copies within the image, put into it, and get out of it"},
	{"move ren rename mren mmove", "type: mv ARGS"},
	{"del erase delete remove unlink mdel kill_file shred", "type: rm ARGS"}, {"deltree mdeltree", "type: rm -r ARGS"},
	{"md mmd", "type: mkdir ARGS"}, {"rd mrd", "type: rmdir ARGS"}, {"chdir mcd pushd", "type: cd ARGS"}, {"popd", "type: cd -"},
	{"cd.. ..", "type: cd .."}, {"mdu", "type: du ARGS"}, {"fc comp", "type: cmp ARGS"}, {"md5", "type: md5sum ARGS"},
	{"mput write upload reput", "type: put ARGS"}, {"mget dump download reget", "type: get ARGS"}, {"rdump", "type: get -r ARGS"},
	{"create mkfile mktemp", "type: touch FILE"}, {"fallocate", "truncate -s SIZE PATH makes a file of any size"},
	{"tar zip unzip 7z gzip gunzip", "export DIR ARCHIVE writes a tar or zip archive, and import ARCHIVE DIR reads one"},
	{"chkdsk scandisk e2fsck fsck.sfs check repair", "type: fsck ARGS"}, {"format mformat mke2fs mkfs.sfs", "type: mkfs ARGS"},
	{"stats minfo free vol show_super_stats ffb freefrag", "type: df"}, {"bmap filefrag mshowfat", "type: blocks FILE"},
	{"icheck ncheck testb", "type: owner ARGS"}, {"imap show_inode_info", "type: stat FILE"}, {"locate fd", "type: find / -name TEXT"},
	{"undel undelete", "undo takes back a change at the prompt, and fsck --save-lost DIR saves leaked blocks"},
	{"sync save commit flush", "there is nothing to save: every command has written its changes"},
	{"umount unmount fusermount", "the shell mounts nothing; to end a mount, type: !fusermount -u FILE"},
	{"sudo su", "the image has no users or permissions; type: ARGS"},
	{"chmod chown chgrp umask attrib mattrib chattr lsattr setfacl getfacl", noOwners},
	{"ln link symlink readlink mklink", noLinks + "; cp makes a copy"},
	{"mkfifo mknod", "SFS has only files and directories"}, {"label mlabel", "SFS has no label"},
	{"for while until if then do done fi case function alias set unset read eval xargs",
		"sfsh has no variables, loops or conditions but && and ||; braces repeat a word, as in f{1..9}, and the host's shell can write a script for sfsh -f"},
	{"sfsh", "you are in sfsh already; leave the word out, and use open to change images"},
	{"gcc cc make gdb", "test-driver compiles and tests a driver; to run this on the host, type: !NAME ARGS"},
	{"check.py", "type: test-driver ARGS"}, {"sfs", "type: mount ARGS"},
}

// flagHabits has, by command, the flags that sfsh lacks for a reason.
var flagHabits = [...]struct {
	commands string
	habit
}{
	{"ls ll", habit{"-t -u -c --time --full-time --time-style", noTimes + "; -S sorts by size"}},
	{"ls ll", habit{"-g -o -n -G --author", noOwners}},
	{"ls ll", habit{"-i --inode -s", "SFS has no inodes; -l shows each first block, and du the space taken"}},
	{"cp mv put get", habit{"-p -P --preserve", "SFS stores no times, owners or permissions, so leave it out"}},
	{"cp mv put get", habit{"-u --update", noTimes + "; -n keeps the files that exist"}},
	{"cp", habit{"-l -s -d -L -H -h --link --symbolic-link", noLinks}},
	{"cp mv", habit{"-t --target-directory", "write the target last"}},
	{"rm", habit{"-I", "-i asks for each file, and undo takes a removal back"}},
	{"df", habit{"-i --inodes", "SFS has no inodes; the root holds 64 entries, and any other directory 16"}},
	{"cmp", habit{"-l -b", "hexdump shows the bytes"}},
	{"mkdir", habit{"-m --mode", noOwners}},
	{"touch", habit{"-a -m -t -d -r --date --reference", noTimes}},
	{"tail", habit{"-f -F --follow", "to follow a file, mount the image and use the host's tail"}},
	{"stat", habit{"-c --format --printf", "--json prints every field for a script"}},
	{"wc", habit{"-m -L", "cat FILE | wc NAME uses the host's wc"}},
	{"cat", habit{"-A -v -e -t -E -T", "hexdump shows every byte"}},
	{"tree", habit{"-h -s --du", "du -ah shows sizes"}},
	{"grep", habit{"-P -m", "cat FILE | grep NAME ... uses the host's grep"}},
	{"grep", habit{"-L", "-c shows 0 for each file without a match"}},
	{"grep", habit{"--include --exclude --exclude-dir", "name the files with wildcards, as in grep main *.c */*.c"}},
	{"diff", habit{"-u -r -q -y", "diff compares two whole images, and cmp two files"}},
	{"find", habit{"-mtime -mmin -atime -amin -ctime -cmin -newer", noTimes}},
	{"find", habit{"-perm -user -group -executable -writable", noOwners}},
	{"find", habit{"-exec -execdir -ok -print0", "-delete removes what is found, and grep -r searches it"}},
	{"find", habit{"-o -or -not ! -path -regex", "find ... | grep ... filters the paths further"}},
}

func hasWord(words, word string) bool { return slices.Contains(strings.Fields(words), word) }

// flagError turns an error of parsing flags into a usage error, with the reason where there is one.
func (c *call) flagError(err error) error {
	if unknown, ok := errors.AsType[unknownFlagError](err); ok {
		for _, h := range &flagHabits {
			if hasWord(h.commands, c.cmd.name) && hasWord(h.names, unknown.flag) {
				return usagef("unknown flag %s: %s", unknown.flag, strings.ReplaceAll(h.advice, "NAME", unknown.flag))
			}
		}
	}
	return usagef("%v", err)
}

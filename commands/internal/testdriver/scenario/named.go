package scenario

import "github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"

// These scenarios each aim at one mistake that drivers often have.

func lookupScenarios() []Scenario {
	tree := with(file("/empty", 0), dir("/d"), file("/d/f", 100), file("/d/s/t/g", 1300))
	return []Scenario{
		scenario("getattr-root", nil, getattr("/")),
		scenario("getattr-missing", with(), getattr("/nope")),
		scenario("getattr-file", tree, getattr("/keep"), getattr("/empty"), getattr("/d")),
		scenario("getattr-nested", tree, getattr("/d/f"), getattr("/d/nope"), getattr("/d/s/t/g"), getattr("/d/s/t/nope")).scatteredToo(),
		scenario("getattr-large", with(file("/f", 70000)), getattr("/f")),
		scenario("getattr-similar-names", with(file("/abc", 1), file("/ab", 2), file("/abcd", 3), file("/ABC", 4), file("/a b.c", 5)),
			getattr("/a"), getattr("/ab"), getattr("/abcd"), getattr("/abcde"), getattr("/ABC"), getattr("/a b.c")),
		scenario("getattr-name-elsewhere", with(file("/x", 10), file("/d/x", 20), file("/d/y", 30), file("/z", 40)),
			getattr("/d/x"), getattr("/y"), getattr("/d/z")),
		scenario("getattr-name-repeated", with(file("/d/d/d", 20)), getattr("/d/d/d")),
		scenario("getattr-after-gap", with(gap("/x", 2), gap("/d/x", 2), file("/d/f", 10)), getattr("/d/f")),
		scenario("getattr-late-slots", with(series("/d/e", 16), series("/e", 62)),
			getattr("/d/e8"), getattr("/d/e15"), getattr("/e14"), getattr("/e61"), getattr("/d/nope")),
		scenario("getattr-block-16", []Item{file("/before", 15*512), file("/d/f", 10), file("/e/f", 20)}, getattr("/d/f"), getattr("/e/f")),
		scenario("getattr-block-16-exactly", []Item{file("/before", 16*512), file("/d/f", 10)}, getattr("/d/f")),
		scenario("getattr-last-directory", with(file("/d/f", 0)), getattr("/d/f")),
		scenario("getattr-long-name", with(file(name(57), 10), file("/d"+name(57), 20)), getattr(name(57)), getattr(name(58)), getattr(name(59))),
		scenario("getattr-long-path", with(file(longPath(), 10)), getattr(longPath())),
		scenario("getattr-deep", with(file(deepPath()+"/_", 10)), getattr(deepPath()+"/_")),

		scenario("readdir-root", tree, readdir("/")).scatteredToo(),
		scenario("readdir-nested", tree, readdir("/d"), readdir("/d/s/t")).scatteredToo(),
		scenario("readdir-empty-root", nil, readdir("/")),
		scenario("readdir-empty", with(dir("/d")), readdir("/d")),
		scenario("readdir-gaps", with(gap("/x", 2), gap("/d/x", 2), file("/d/f", 0)), readdir("/"), readdir("/d")),
		scenario("readdir-full", with(series("/d/e", 16), series("/e", 62)), readdir("/d"), readdir("/")),
		scenario("readdir-long-name", with(file(name(57), 0)), readdir("/")),
		scenario("readdir-deep", with(file(deepPath()+"/_", 0)), readdir(deepPath())),
	}
}

func readScenarios() []Scenario {
	return []Scenario{
		scenario("read-small", with(file("/f", 100)), read("/f", 0, page)),
		scenario("read-blocks", with(file("/f", 1300), file("/g", 1024)), read("/f", 0, page), read("/g", 0, page)).scatteredToo(),
		scenario("read-nested", with(file("/d/s/f", 1300)), read("/d/s/f", 0, page)),
		scenario("read-pages", with(file("/f", 13000)), read("/f", 0, 4*page)).scatteredToo(),
		scenario("read-offset", with(file("/f", 4*page)), read("/f", page, 3*page)).scatteredToo(),
		scenario("read-part", with(file("/f", 30000)), read("/f", 0, 4*page), read("/f", 4*page, page)),
		scenario("read-last-page", with(file("/f", 13000)), read("/f", 3*page, page)),
		scenario("read-over-128k", with(file("/f", 150000)), read("/f", 0, driver.MaxTransfer), read("/f", driver.MaxTransfer, 5*page)),
		scenario("read-exact-size", with(), read("/keep", 0, 700), read("/keep", 0, 1024), read("/keep", 0, 10)),
		scenario("read-unaligned", with(file("/f", 3000)), read("/f", 100, 50), read("/f", 500, 1100), read("/f", 2900, 200)),
		scenario("read-at-the-end", with(file("/f", 1024), file("/empty", 0)), read("/f", 1024, 10), read("/f", 5000, 10),
			read("/empty", 0, page)),
	}
}

func mkdirScenarios() []Scenario {
	return []Scenario{
		scenario("mkdir-in-root", with(), mkdir("/new")).scatteredToo(),
		scenario("mkdir-empty-image", nil, mkdir("/new")),
		scenario("mkdir-in-directory", with(file("/d/f", 100)), mkdir("/d/new")).scatteredToo(),
		scenario("mkdir-nested", with(), mkdir("/a"), mkdir("/a/b"), mkdir("/a/b/c"), mkdir("/a/e")),
		scenario("mkdir-one-block-hole", with(hole("/x", 1), file("/b", 700)), mkdir("/new")),
		scenario("mkdir-two-block-hole", with(hole("/x", 2), file("/b", 4000)), mkdir("/new")),
		scenario("mkdir-name-repeated", with(dir("/d")), mkdir("/d/d")),
		scenario("mkdir-late-slots", with(series("/d/e", 8), series("/c/e", 15), series("/e", 60)), mkdir("/d/new"),
			mkdir("/c/new"), mkdir("/last")),
		scenario("mkdir-57-bytes", with(dir("/d")), mkdir(name(57)), mkdir("/d"+name(56)+"m")),
		scenario("mkdir-58-bytes", with(dir("/d")), mkdir(name(58)), mkdir("/d"+name(58)), mkdir(name(59)), mkdir(name(200))),
		scenario("mkdir-deep", with(dir(deepPath())), mkdir(deepPath()+"/_")),
		scenario("mkdir-long-path", with(dir(longPath())), mkdir(longPath()+"/new")),
		scenario("mkdir-full-directory", with(series("/d/e", 16)), mkdir("/d/new")),
		scenario("mkdir-full-root", with(series("/e", 63)), mkdir("/new")),
		scenario("mkdir-full-disk", with(), mkdir("/new")).leaving(0),
		scenario("mkdir-one-block-left", with(), mkdir("/new")).leaving(1),
		scenario("mkdir-no-adjacent-blocks", with(hole("/x", 1), file("/b", 10), hole("/y", 1)), mkdir("/new")).leaving(0),
		scenario("mkdir-last-blocks", with(), mkdir("/new")).leaving(2),
	}
}

func removeScenarios() []Scenario {
	return []Scenario{
		scenario("rmdir-in-root", with(dir("/d"), file("/b", 700)), rmdir("/d")).scatteredToo(),
		scenario("rmdir-nested", with(file("/d/f", 100), dir("/d/s")), rmdir("/d/s")).scatteredToo(),
		scenario("rmdir-tree", with(dir("/a/b/c")), rmdir("/a/b/c"), rmdir("/a/b"), rmdir("/a")),
		scenario("rmdir-not-empty", with(file("/d/f", 100), file("/c/empty", 0), dir("/b/s")), rmdir("/d"), rmdir("/c"), rmdir("/b")),
		scenario("rmdir-entry-in-late-slot", with(gap("/d/x", 8), file("/d/f", 0), gap("/c/x", 15), file("/c/g", 0)), rmdir("/d"), rmdir("/c")),
		scenario("rmdir-late-slots", with(series("/d/e", 15), dir("/d/s"), series("/e", 61), dir("/last")), rmdir("/d/s"), rmdir("/last")),
		scenario("rmdir-long-path", with(dir(longPath())), rmdir(longPath())),
		scenario("rmdir-name-repeated", with(dir("/d/d")), rmdir("/d/d")),

		scenario("unlink-empty", with(file("/f", 0)), unlink("/f")),
		scenario("unlink-small", with(file("/f", 100), file("/b", 700)), unlink("/f")),
		scenario("unlink-large", with(file("/f", 13000), file("/g", 1024)), unlink("/f"), unlink("/g")).scatteredToo(),
		scenario("unlink-nested", with(file("/d/g", 700), file("/d/f", 1300), file("/d/s/t/h", 10)), unlink("/d/f"),
			unlink("/d/s/t/h")).scatteredToo(),
		scenario("unlink-in-last-directory", with(file("/d/f", 0)), unlink("/d/f")),
		scenario("unlink-similar-names", with(file("/abc", 1), file("/ab", 2), file("/d/ab", 3)), unlink("/d/ab"), unlink("/ab")),
		scenario("unlink-long-path", with(file(longPath(), 10)), unlink(longPath())),
		scenario("unlink-late-slots", with(series("/d/e", 16), series("/e", 62)), unlink("/d/e8"), unlink("/d/e15"),
			unlink("/e14"), unlink("/e61")),
	}
}

func createScenarios() []Scenario {
	return []Scenario{
		scenario("create-in-root", with(), create("/new"), create("/other")).scatteredToo(),
		scenario("create-empty-image", nil, create("/new")),
		scenario("create-nested", with(file("/d/f", 100), dir("/d/s/t")), create("/d/new"), create("/d/s/t/newer")).scatteredToo(),
		scenario("create-in-gap", with(gap("/x", 1), file("/b", 700)), create("/new")),
		scenario("create-name-repeated", with(dir("/d")), create("/d/d")),
		scenario("create-late-slots", with(series("/d/e", 8), series("/c/e", 15), series("/e", 60)), create("/d/new"),
			create("/c/new"), create("/last")),
		scenario("create-57-bytes", with(), create(name(57))),
		scenario("create-58-bytes", with(dir("/d")), create(name(58)), create("/d"+name(58)), create(name(59)), create(name(200))),
		scenario("create-deep", with(dir(deepPath())), create(deepPath()+"/_")),
		scenario("create-long-path", with(dir(longPath())), create(longPath()+"/new")),
		scenario("create-full-directory", with(series("/d/e", 16)), create("/d/new")),
		scenario("create-full-root", with(series("/e", 63)), create("/new")),
		scenario("create-full-disk", with(), create("/new")).leaving(0),
	}
}

// sized returns a file /f that lies between two others.
func sized(size int64) []Item { return with(file("/f", size), file("/b", 700)) }

func truncateScenarios() []Scenario {
	return []Scenario{
		scenario("truncate-same-size", sized(700), truncate("/f", 700)),
		scenario("truncate-shrink-in-block", sized(400), truncate("/f", 100)),
		scenario("truncate-shrink", sized(1300), truncate("/f", 600)).scatteredToo(),
		scenario("truncate-shrink-to-512", sized(1300), truncate("/f", 512)),
		scenario("truncate-shrink-to-0", sized(1300), truncate("/f", 0)),
		scenario("truncate-empty-to-0", sized(0), truncate("/f", 0)),
		scenario("truncate-grow-from-0", sized(0), truncate("/f", 2000)),
		scenario("truncate-grow-in-block", sized(400), truncate("/f", 450)),
		scenario("truncate-grow-to-512", sized(400), truncate("/f", 512)),
		scenario("truncate-grow-from-512", sized(512), truncate("/f", 513), truncate("/f", 1024)),
		scenario("truncate-grow", sized(400), truncate("/f", 1100), truncate("/f", 13000)).scatteredToo(),
		scenario("truncate-shrink-then-grow", sized(400), truncate("/f", 100), truncate("/f", 400)),
		scenario("truncate-into-holes", with(file("/f", 400), hole("/x", 1), file("/b", 700), hole("/y", 2), file("/c", 10)),
			truncate("/f", 3000)),
		scenario("truncate-nested", with(series("/d/e", 9), file("/d/f", 1300)), truncate("/d/f", 600), truncate("/d/f", 2000)),
		scenario("truncate-shrink-on-full-disk", sized(1300), truncate("/f", 600)).leaving(0),
		scenario("truncate-full-disk", sized(400), truncate("/f", 2000)).leaving(0),
		scenario("truncate-one-block-left", sized(400), truncate("/f", 2000)).leaving(1),
		scenario("truncate-last-blocks", sized(400), truncate("/f", 1500)).leaving(2),
	}
}

func writeScenarios() []Scenario {
	return []Scenario{
		scenario("write-overwrite", sized(400), write("/f", 0, 400)),
		scenario("write-part", sized(400), write("/f", 0, 100), write("/f", 150, 50)),
		scenario("write-across-blocks", sized(3000), write("/f", 500, 1100), write("/f", 2048, 512)).scatteredToo(),
		scenario("write-empty-file", sized(0), write("/f", 0, 100)),
		scenario("write-append", sized(100), write("/f", 100, 100), write("/f", 150, 362)),
		scenario("write-append-at-512", sized(512), write("/f", 512, 100)),
		scenario("write-grow", sized(400), write("/f", 300, 2000)).scatteredToo(),
		scenario("write-pages", sized(0), write("/f", 0, page), write("/f", page, page), write("/f", 2*page, 1000)),
		scenario("write-past-the-end", sized(100), write("/f", 300, 10), write("/f", 2000, 100)),
		scenario("write-past-an-empty-file", sized(0), write("/f", 5000, 100)),
		scenario("write-into-holes", with(file("/f", 400), hole("/x", 1), file("/b", 700), hole("/y", 2), file("/c", 10)),
			write("/f", 400, 3000)),
		scenario("write-nested", with(series("/d/e", 9), file("/d/f", 700)), write("/d/f", 600, 1000)),
		scenario("write-overwrite-on-full-disk", sized(1300), write("/f", 100, 1300)).leaving(0),
		scenario("write-full-disk", sized(512), write("/f", 512, 100)).leaving(0),
		scenario("write-one-block-left", sized(400), write("/f", 400, 2000)).leaving(1),
		scenario("write-last-blocks", sized(400), write("/f", 400, 1100)).leaving(2),
		scenario("write-over-a-page", sized(400), write("/f", 300, 20000), write("/f", 100, 70000)),
	}
}

func renameScenarios() []Scenario {
	tree := with(file("/longer", 1300), file("/d/g", 100), dir("/c"))
	return []Scenario{
		scenario("rename-file", tree, rename("/longer", "/new")).scatteredToo(),
		scenario("rename-across", tree, rename("/longer", "/d/new"), rename("/d/g", "/c/h"), rename("/c/h", "/top")),
		scenario("rename-directory", tree, rename("/d", "/new"), rename("/new", "/c/moved")),
		scenario("rename-over-file", tree, rename("/d/g", "/longer")),
		scenario("rename-over-directory", tree, rename("/c", "/d"), rename("/d", "/c")),
		scenario("rename-long-name", tree, rename("/longer", name(57)), rename("/keep", name(58))),
		scenario("rename-within-full-directory", with(series("/d/e", 16)), rename("/d/e3", "/d/new")),
		scenario("rename-into-full-directory", with(series("/d/e", 16)), rename("/keep", "/d/new")),
	}
}

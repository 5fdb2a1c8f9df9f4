package sfscore_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"

	"github.com/sfsh-dev/sfsh/sfscore"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()

	img, err := sfscore.Create(filepath.Join(dir, "test.img"), nil)
	check(err)
	defer func() { check(img.Close()) }()

	check(img.Mkdir("/notes"))
	check(img.WriteFile("/notes/today", []byte("hello, world")))
	check(img.WriteAt("/notes/today", []byte("there"), 7))

	data, err := img.ReadFile("/notes/today")
	check(err)
	fmt.Println(string(data))
	// Output: hello, there
}

func ExampleImage_Update() {
	img := sfscore.NewMemory(nil)
	err := img.Update(context.Background(), func(tx *sfscore.Tx) error {
		if err := tx.Mkdir("/video"); err != nil {
			return err
		}
		return tx.WriteFile("/video/long.mp4", make([]byte, 9<<20))
	})
	fmt.Println(err)

	_, err = img.Stat("/video")
	fmt.Println(errors.Is(err, fs.ErrNotExist))
	// Output:
	// write /video/long.mp4: no space left on device: 18432 blocks needed, 16382 free
	// true
}

func ExampleImage_FS() {
	img := sfscore.NewMemory(&sfscore.Options{Edition: sfscore.Legacy})
	check(img.MkdirAll("/src/lib"))
	check(img.Create("/src/lib/list.c"))
	check(img.Create("/src/main.c"))

	check(fs.WalkDir(img.FS(), "src", func(path string, _ fs.DirEntry, err error) error {
		fmt.Println(path)
		return err
	}))
	// Output:
	// src
	// src/lib
	// src/lib/list.c
	// src/main.c
}

func ExampleHistory() {
	img := sfscore.NewMemory(nil)
	check(img.WriteFile("/thesis", []byte("three years of work")))

	history := img.KeepHistory(1 << 20)
	check(img.Remove("/thesis"))
	check(history.Mark("clean up"))

	label, err := history.Undo(context.Background())
	check(err)
	data, err := img.ReadFile("/thesis")
	check(err)
	fmt.Printf("undid %q: %s\n", label, data)
	// Output: undid "clean up": three years of work
}

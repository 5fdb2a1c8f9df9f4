package commands

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// saveBackup writes image to the first free name of path.bak, path.bak.1, and so on.
func saveBackup(path string, image io.Reader) (string, error) {
	perm := fs.FileMode(0o600)
	if info, err := os.Stat(path); err == nil {
		perm = info.Mode().Perm()
	}
	name := path + ".bak"
	for n := 1; ; n++ {
		f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
		if errors.Is(err, fs.ErrExist) {
			name = fmt.Sprintf("%s.bak.%d", path, n)
			continue
		}
		if err == nil {
			if err = host.Copy(f, image); err == nil {
				err = f.Sync()
			}
			if err = errors.Join(err, f.Close()); err != nil {
				_ = os.Remove(name)
			}
		}
		if err != nil {
			return "", fmt.Errorf("%w; the backup could not be saved, so nothing was repaired", err)
		}
		return name, nil
	}
}

func (k *fsckCommand) repairImage(img *sfscore.Image) (err error) {
	hooks := k.lostDataHooks()
	hooks.Backup = func(findings []sfscore.Finding, image io.Reader) (err error) {
		k.findings = findings
		if img.HostPath() != "" {
			k.backup, err = saveBackup(img.HostPath(), image)
		}
		return err
	}
	repair := func() (err error) {
		k.fixes, err = img.RepairWith(k.ctx, hooks)
		return err
	}
	if img == k.img {
		return repair()
	}
	return k.undoably(img.HostPath(), repair)
}

// saveLostFromCopy saves what a repair would free, and leaves the image as it is.
func (k *fsckCommand) saveLostFromCopy(img *sfscore.Image) error {
	data, err := img.Bytes()
	if err != nil {
		return err
	}
	duplicate, err := sfscore.OpenBytes(data, &sfscore.Options{Edition: k.config.Edition, Force: k.config.Force})
	if err == nil {
		_, err = duplicate.RepairWith(k.ctx, k.lostDataHooks())
	}
	return err
}

func (k *fsckCommand) lostDataHooks() sfscore.RepairHooks {
	if k.lostDir == "" {
		return sfscore.RepairHooks{}
	}
	return sfscore.RepairHooks{SaveLost: func(lost []*sfscore.Node) error {
		if err := os.MkdirAll(k.lostDir, 0o777); err != nil {
			return err
		}
		if err := errors.Join(k.host().WriteTree(k.lostDir, lost)...); err != nil {
			return errors.Join(err, errors.New("the lost data could not be saved, so nothing was repaired"))
		}
		k.savedLost = len(lost)
		return k.ctx.Err()
	}}
}

// checkLostDir refuses a folder that has files in it. They may be all that is left from an earlier repair.
func (k *fsckCommand) checkLostDir() (err error) {
	if k.lostDir == "" {
		return nil
	}
	if k.lostDir, _, err = hostPath(k.lostDir); err != nil {
		return err
	}
	entries, err := os.ReadDir(k.lostDir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case len(entries) > 0:
		return paths.Error(k.lostDir, fmt.Errorf("%w; --save-lost needs a new or empty folder", sfscore.ErrNotEmpty))
	}
	return err
}

// relativeIfInside shortens a host path that lies in the current directory.
func relativeIfInside(path string) string {
	cwd, _ := os.Getwd()
	if relative, err := filepath.Rel(cwd, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return path
}

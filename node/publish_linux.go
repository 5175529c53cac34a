package node

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// publish lets fill write into a hidden folder, and copies what it wrote into dir: all of it, or
// nothing if a name is taken. Empty folders may be there already, as the mount points of volumes are.
func publish(dir string, fill func(draft string) error) (err error) {
	var created []string
	defer func() {
		if err != nil {
			for _, path := range slices.Backward(created) {
				os.Remove(path)
			}
		}
	}()
	if _, missing := os.Lstat(dir); missing != nil {
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return err
		}
		created = append(created, dir)
	}
	draft, err := os.MkdirTemp(dir, ".draft-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(draft)
	if err := fill(draft); err != nil {
		return err
	}
	entries, err := os.ReadDir(draft)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if path := filepath.Join(dir, entry.Name()); !vacant(path) {
			return fmt.Errorf("%s: %w, and nothing is overwritten: choose another folder", path, fs.ErrExist)
		}
	}
	return copyInto(dir, draft, &created)
}

// vacant tells whether there is nothing at path but, at most, a fresh file system.
func vacant(path string) bool {
	entries, err := os.ReadDir(path)
	return errors.Is(err, fs.ErrNotExist) || err == nil && (len(entries) == 0 || len(entries) == 1 && entries[0].Name() == "lost+found")
}

// copyInto copies folders before files, so that a file at the top is the sign that all is there.
func copyInto(target, source string, created *[]string) error {
	entries, err := os.ReadDir(source)
	if err != nil {
		return err
	}
	for _, folders := range []bool{true, false} {
		for _, entry := range entries {
			if entry.IsDir() != folders {
				continue
			}
			if err := copyEntry(filepath.Join(target, entry.Name()), filepath.Join(source, entry.Name()), created); err != nil {
				return err
			}
		}
	}
	folder, err := os.Open(target)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

func copyEntry(target, source string, created *[]string) error {
	info, err := os.Stat(source)
	if err != nil {
		return err
	}
	if info.IsDir() {
		if err := os.Mkdir(target, info.Mode().Perm()); err == nil {
			*created = append(*created, target)
		} else if !errors.Is(err, fs.ErrExist) {
			return err
		}
		return copyInto(target, source, created)
	}
	content, err := os.ReadFile(source)
	if err != nil {
		return err
	}
	if err := createFile(target, content, info.Mode().Perm()); err != nil {
		return err
	}
	*created = append(*created, target)
	return nil
}

// createFile writes a new file to disk, or leaves none.
func createFile(path string, content []byte, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		os.Remove(path)
	}
	return err
}

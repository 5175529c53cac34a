package supervisor

import (
	"os"
	"path/filepath"
)

const maxOutputFileSize = 4 << 20

// rotatingFile keeps the latest output in two files. What it cannot write is lost, and harms nothing else.
type rotatingFile struct {
	path    string
	file    *os.File
	size    int64
	failing bool
}

// write returns an error only for the first of a series of failures.
func (f *rotatingFile) write(data []byte) error {
	if f.path == "" {
		return nil
	}
	err := f.append(data)
	known := f.failing
	if f.failing = err != nil; known {
		return nil
	}
	return err
}

func (f *rotatingFile) append(data []byte) error {
	if err := f.open(); err != nil {
		return err
	}
	if f.size+int64(len(data)) > maxOutputFileSize {
		f.close()
		// Renaming onto an existing file would make ext4 write the new one out first.
		_ = os.Remove(f.path + ".1")
		if err := os.Rename(f.path, f.path+".1"); err != nil {
			return err
		}
		if err := f.open(); err != nil {
			return err
		}
	}
	written, err := f.file.Write(data)
	f.size += int64(written)
	return err
}

func (f *rotatingFile) open() error {
	if f.file != nil {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(f.path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(f.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	if err != nil {
		file.Close()
		return err
	}
	f.file, f.size = file, info.Size()
	return nil
}

func (f *rotatingFile) close() {
	if f.file != nil {
		f.file.Close()
		f.file = nil
	}
}

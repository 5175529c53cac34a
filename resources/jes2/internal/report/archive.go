package report

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
)

// worthCompressing is the size from which deflate saves more than it costs to set up.
const worthCompressing = 8 << 10

// Pack makes one zip archive of a run's folder, which may still be growing or not yet exist.
// The label keeps the archives of two runs apart.
func Pack(run fs.FS, label string) ([]byte, error) {
	entries, err := fs.ReadDir(run, ".")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, entry := range entries {
		content, err := fs.ReadFile(run, entry.Name())
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		header := &zip.FileHeader{Name: entry.Name()}
		if len(content) >= worthCompressing {
			header.Method = zip.Deflate
		}
		file, err := archive.CreateHeader(header)
		if err == nil {
			_, err = file.Write(content)
		}
		if err != nil {
			return nil, err
		}
	}
	err = errors.Join(archive.SetComment(label), archive.Close())
	return packed.Bytes(), err
}

// Unpack opens what Pack made.
func Unpack(packed []byte) (fs.FS, error) {
	return zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
}

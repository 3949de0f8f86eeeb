package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"io"
	"time"
)

// memberTime is fixed, so that building again gives the same bytes.
var memberTime = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// pack returns an archive, in the format that the target opens unaided, with the members in a folder of its own name.
func pack(name string, t target, members []file) (file, error) {
	write, extension := writeTarGz, ".tar.gz"
	if t.os == "windows" {
		write, extension = writeZip, ".zip"
	}
	var archive bytes.Buffer
	err := write(&archive, name, members)
	return file{name + extension, 0o644, archive.Bytes()}, err
}

func writeTarGz(w io.Writer, folder string, members []file) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	for _, m := range members {
		header := tar.Header{Name: folder + "/" + m.name, Mode: int64(m.mode), Size: int64(len(m.content)), ModTime: memberTime}
		if err := archive.WriteHeader(&header); err != nil {
			return err
		}
		if _, err := archive.Write(m.content); err != nil {
			return err
		}
	}
	return cmp.Or(archive.Close(), compressed.Close())
}

func writeZip(w io.Writer, folder string, members []file) error {
	archive := zip.NewWriter(w)
	for _, m := range members {
		header := zip.FileHeader{Name: folder + "/" + m.name, Method: zip.Deflate, Modified: memberTime}
		header.SetMode(m.mode)
		member, err := archive.CreateHeader(&header)
		if err != nil {
			return err
		}
		if _, err := member.Write(m.content); err != nil {
			return err
		}
	}
	return archive.Close()
}

package aram

import (
	"bytes"
	"errors"
	"fmt"

	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/tlv"
)

// The files of the PKCS#15 application. Only the first is fixed by PKCS#15, but Android goes straight to FileACRF.
const (
	fileODF  fs.FID = 0x5031
	fileDODF fs.FID = 0x5207
	fileACMF fs.FID = 0x4200
	FileACRF fs.FID = 0x4300
	fileACCF fs.FID = 0x4310
)

const (
	tagOctets   = 0x04
	tagSequence = 0x30
	tagTarget   = 0xA0
)

// FileRoom is as much of a file as Android reads.
const FileRoom = 256

// accessControlOID is 1.2.840.114283.200.1.1.
var accessControlOID = []byte{0x2A, 0x86, 0x48, 0x86, 0xFC, 0x6B, 0x81, 0x48, 0x01, 0x01}

func sequence(parts ...[]byte) []byte { return tlv.New(tagSequence, parts...) }

func pathTo(id fs.FID) []byte { return sequence(tlv.New(tagOctets, id.Bytes())) }

// FallbackFiles returns the files of the PKCS#15 application.
func (a *Applet) FallbackFiles() map[fs.FID][]byte {
	const tagDataObjects, tagOIDObject, tagLabel, tagOID = 0xA7, 0xA1, 0x0C, 0x06
	refresh := a.Tag()
	return map[fs.FID][]byte{
		fileODF: tlv.New(tagDataObjects, pathTo(fileDODF)),
		fileDODF: tlv.New(tagOIDObject, sequence(), sequence(tlv.New(tagLabel, []byte("GP SE Acc Ctl"))),
			tlv.New(tagOIDObject, sequence(tlv.New(tagOID, accessControlOID), pathTo(fileACMF)))),
		fileACMF: sequence(tlv.New(tagOctets, refresh[:]), pathTo(FileACRF)),
		FileACRF: sequence(tlv.New(tagTarget, tlv.New(tagOctets, carrierAID)), pathTo(fileACCF)),
		fileACCF: conditions(a.Fallback),
	}
}

func conditions(hashes []hexfmt.Bytes) (b []byte) {
	for _, hash := range hashes {
		b = append(b, sequence(tlv.New(tagOctets, hash))...)
	}
	return b
}

func checkFallback(hashes []hexfmt.Bytes) error {
	for _, hash := range hashes {
		if !isHash(hash) {
			return errors.New("fallback: a hash has 40 hex digits (SHA-1) or 64 (SHA-256)")
		}
	}
	if n := len(conditions(hashes)); n > FileRoom {
		return fmt.Errorf("fallback: the hashes take %d bytes, and Android reads only %d", n, FileRoom)
	}
	return nil
}

// ParseACRF returns the files of conditions that the rules for carrier privileges name.
func ParseACRF(b []byte) (files []fs.FID, err error) {
	entries, err := sequences(b)
	for _, entry := range entries {
		path, _ := tlv.Parse(entry.Get(tagSequence)) // a damaged path names no file
		id := path.Get(tagOctets)
		if bytes.Equal(entry.Get(tagTarget), tlv.New(tagOctets, carrierAID)) && len(id) >= 2 {
			files = append(files, fs.FIDFrom(id[len(id)-2:]))
		}
	}
	return files, err
}

// ParseACCF returns the hashes in a file of conditions.
func ParseACCF(b []byte) (hashes []hexfmt.Bytes, err error) {
	entries, err := sequences(b)
	for _, entry := range entries {
		if hash := entry.Get(tagOctets); len(hash) > 0 {
			hashes = append(hashes, hash)
		}
	}
	return hashes, err
}

// sequences returns the entries of a file up to its padding, or up to the first that is damaged.
func sequences(b []byte) (entries []tlv.List, err error) {
	for startsWith(b, tagSequence) {
		o, rest, err := cut(b)
		if err != nil {
			return entries, err
		}
		entry, err := tlv.Parse(o.Value)
		if err != nil {
			return entries, err
		}
		entries, b = append(entries, entry), rest
	}
	return entries, nil
}

package aram

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"simkit/internal/base/textfile"
)

const (
	// MaxAPKPart bounds an APK's directory, its signing block and its manifest unpacked. Nothing else of size is read.
	MaxAPKPart = 16 << 20
	// MaxSigners bounds the certificates in each of an APK's signature schemes.
	MaxSigners = 32
)

// The identifiers in an APK Signing Block.
const (
	schemeV2        = 0x7109871A
	schemeV3        = 0xF05368C0
	schemeV31       = 0x1B93AD61
	proofOfRotation = 0x3BA06F8C
)

var (
	errNoZip        = errors.New("it is not a whole APK: its zip directory is missing or damaged")
	errSigningBlock = errors.New("the APK's signing block is damaged")
	errManySigners  = fmt.Errorf("the APK has more than the limit of %d signers", MaxSigners)
)

func tooLarge(what string, limit int) error {
	return fmt.Errorf("the APK's %s is larger than the limit of %s", what, textfile.Size(limit))
}

// ParseAPK takes the signers from the newest scheme that the APK has, as the newest Android does.
func ParseAPK(r io.ReaderAt, size int64, withPackage bool) (App, error) {
	directory, err := findDirectory(r, size)
	if err != nil {
		return App{}, err
	}
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return App{}, errNoZip
	}
	app, err := readSigningBlock(r, directory)
	if err == nil && app.Signers == nil {
		app.Signers, err = jarSigners(archive)
	}
	if err != nil || !withPackage {
		return app, err
	}
	i := slices.IndexFunc(archive.File, func(f *zip.File) bool { return f.Name == "AndroidManifest.xml" })
	if i < 0 {
		return App{}, errors.New("it has no AndroidManifest.xml: give the package's name")
	}
	manifest, err := unpack(archive.File[i], MaxAPKPart)
	if err != nil {
		return App{}, err
	}
	app.Package, err = ParseManifest(manifest)
	return app, err
}

// findDirectory returns where the central directory starts. It ends where its end record starts.
func findDirectory(r io.ReaderAt, size int64) (int64, error) {
	const recordSize, commentRoom, zip64 = 22, 0xFFFF, 0xFFFF
	tail := make([]byte, min(size, recordSize+commentRoom))
	tailAt := size - int64(len(tail))
	if _, err := r.ReadAt(tail, tailAt); err != nil {
		return 0, errNoZip
	}
	at := bytes.LastIndex(tail, []byte("PK\x05\x06"))
	if at < 0 || len(tail)-at < recordSize {
		return 0, errNoZip
	}
	record := fields{b: tail[at+10:]}
	entries, length, start := record.uint16(), int64(record.uint32()), int64(record.uint32())
	switch {
	case entries == zip64 || start+length != tailAt+int64(at):
		return 0, errNoZip
	case length > MaxAPKPart:
		return 0, tooLarge("directory", MaxAPKPart)
	}
	return start, nil
}

// readSigningBlock returns no signers if there is no block before the directory.
func readSigningBlock(r io.ReaderAt, directory int64) (app App, err error) {
	schemes, err := signingSchemes(r, directory)
	if err != nil {
		return app, err
	}
	for _, id := range []uint32{schemeV31, schemeV3, schemeV2} {
		if schemes[id] == nil {
			continue
		}
		signers, lineage, err := parseScheme(schemes[id], id != schemeV2)
		if err != nil {
			return App{}, err
		}
		if app.Signers == nil {
			app.Signers = signers
		}
		for _, c := range slices.Concat(signers, lineage) {
			if !slices.Contains(app.Signers, c) && !slices.Contains(app.Former, c) {
				app.Former = append(app.Former, c)
			}
		}
	}
	return app, nil
}

func signingSchemes(r io.ReaderAt, directory int64) (map[uint32][]byte, error) {
	const magic = "APK Sig Block 42"
	var footer [8 + len(magic)]byte
	footerAt := directory - int64(len(footer))
	if footerAt < 0 {
		return nil, nil
	}
	if _, err := r.ReadAt(footer[:], footerAt); err != nil || string(footer[8:]) != magic {
		return nil, err
	}
	size := binary.LittleEndian.Uint64(footer[:])
	if size > MaxAPKPart {
		return nil, tooLarge("signing block", MaxAPKPart)
	}
	if int(size) < len(footer) || int64(size)+8 > directory {
		return nil, errSigningBlock
	}
	pairs := fields{b: make([]byte, int(size)-len(footer))}
	if _, err := r.ReadAt(pairs.b, directory-int64(size)); err != nil {
		return nil, err
	}
	schemes := map[uint32][]byte{}
	for pairs.more() {
		pair := pairs.take(pairs.uint64())
		id := pair.uint32()
		if pair.failed {
			return nil, errSigningBlock
		}
		if (id == schemeV2 || id == schemeV3 || id == schemeV31) && schemes[id] == nil { // Android takes the first
			schemes[id] = pair.b
		}
	}
	return schemes, nil
}

// parseScheme returns each signer's own certificate, which is its first, and from v3 on those that it had before.
func parseScheme(b []byte, rotates bool) (signers, lineage []Certificate, err error) {
	scheme := fields{b: b}
	for list := scheme.prefixed(); list.more(); {
		signed := list.prefixed().prefixed()
		signed.prefixed() // the digests
		c, ok := signed.prefixed().prefixed().certificate()
		if !ok {
			return nil, nil, errSigningBlock
		}
		signers = append(signers, c)
		if rotates {
			signed.take(8) // the range of Android versions
			lineage = append(lineage, lineageIn(signed.prefixed())...)
		}
		if len(signers) > MaxSigners || len(lineage) > MaxSigners {
			return nil, nil, errManySigners
		}
	}
	if signers == nil {
		return nil, nil, errSigningBlock
	}
	return signers, lineage, nil
}

func lineageIn(attributes *fields) (lineage []Certificate) {
	for attributes.more() {
		attribute := attributes.prefixed()
		if attribute.uint32() != proofOfRotation {
			continue
		}
		attribute.uint32() // its version
		for attribute.more() {
			if c, ok := attribute.prefixed().prefixed().prefixed().certificate(); ok {
				lineage = append(lineage, c)
			}
		}
	}
	return lineage
}

// jarSigners reads scheme v1, in which a signature counts only beside the file that it signs.
func jarSigners(archive *zip.Reader) (signers []Certificate, err error) {
	signed := map[string]bool{}
	for _, f := range archive.File {
		if name, ok := strings.CutSuffix(f.Name, ".SF"); ok {
			signed[name] = true
		}
	}
	for _, f := range archive.File {
		ext := path.Ext(f.Name)
		if path.Dir(f.Name) != "META-INF" || !slices.Contains([]string{".RSA", ".DSA", ".EC"}, ext) || !signed[strings.TrimSuffix(f.Name, ext)] {
			continue
		}
		if len(signers) == MaxSigners {
			return nil, errManySigners
		}
		b, err := unpack(f, MaxCertificate)
		if err != nil {
			return nil, err
		}
		c, err := signerOf(b)
		if err != nil {
			return nil, fmt.Errorf("%q: %w", f.Name, err)
		}
		signers = append(signers, c)
	}
	if signers == nil {
		return nil, errors.New("it is not a signed APK: sign it with apksigner or, if it is a bundle of APKs, give its base.apk")
	}
	return signers, nil
}

// unpack relies on package zip, which reads no more than the size that the directory gives.
func unpack(f *zip.File, limit int) ([]byte, error) {
	if f.UncompressedSize64 > uint64(limit) {
		return nil, tooLarge(fmt.Sprintf("%q", f.Name), limit)
	}
	r, err := f.Open()
	if err != nil {
		return nil, fmt.Errorf("%q: %w", f.Name, err)
	}
	defer r.Close()
	b, err := io.ReadAll(r)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", f.Name, err)
	}
	return b, nil
}

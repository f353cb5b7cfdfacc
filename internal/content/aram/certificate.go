package aram

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"simkit/internal/base/textfile"
)

// MaxCertificate bounds a file of certificates, also one within an APK.
const MaxCertificate = 1 << 20

// A Certificate is one in DER.
type Certificate string

// SHA1 returns the hash that every applet takes.
func (c Certificate) SHA1() []byte {
	sum := sha1.Sum([]byte(c))
	return sum[:]
}

// SHA256 returns the other hash that Android compares.
func (c Certificate) SHA256() []byte {
	sum := sha256.Sum256([]byte(c))
	return sum[:]
}

// An App is what a file says of an app. No signature has been verified.
type App struct {
	Signers []Certificate
	Former  []Certificate // from before its key was rotated
	Package string        // if it was asked for, and the file is an APK
}

// Hashes returns all by which a rule may name the app.
func (a App) Hashes() (hashes [][]byte) {
	for _, c := range slices.Concat(a.Signers, a.Former) {
		hashes = append(hashes, c.SHA1(), c.SHA256())
	}
	return hashes
}

// ReadApp reads an APK, or a certificate in DER or PEM.
func ReadApp(path string, withPackage bool) (App, error) {
	f, err := os.Open(path)
	if err != nil {
		return App{}, err
	}
	defer f.Close()
	start, err := io.ReadAll(io.LimitReader(f, MaxCertificate+1))
	if err != nil {
		return App{}, err
	}
	app, err := readApp(f, start, withPackage)
	if err != nil {
		return App{}, fmt.Errorf("%s: %w", path, err)
	}
	return app, nil
}

func readApp(f *os.File, start []byte, withPackage bool) (App, error) {
	if !bytes.HasPrefix(start, []byte("PK")) {
		c, err := ParseCertificate(start)
		return App{Signers: []Certificate{c}}, err
	}
	size, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return App{}, errors.New("an APK cannot be read from a pipe: save it as a file")
	}
	return ParseAPK(f, size, withPackage)
}

// ParseCertificate reads DER or PEM. Of a chain it returns the first, which signs.
func ParseCertificate(b []byte) (Certificate, error) {
	if len(b) > MaxCertificate {
		return "", fmt.Errorf("it is no APK, and larger than the limit of %s for a certificate", textfile.Size(MaxCertificate))
	}
	all, err := certificatesIn(b)
	if err != nil {
		return "", err
	}
	for i := 1; i < len(all); i++ {
		if all[i].whole != all[i-1].whole && (all[i].subject != all[i-1].issuer || all[i-1].subject == all[i-1].issuer) {
			return "", fmt.Errorf("it has %d certificates, and they are not the chain of the first: keep only the app's", len(all))
		}
	}
	return all[0].whole, nil
}

func certificatesIn(b []byte) (all []certificate, err error) {
	for rest := cryptobyte.String(b); ; {
		c, ok := readCertificate(&rest)
		if !ok {
			break
		}
		all = append(all, c)
	}
	if all != nil {
		return all, nil
	}
	return certificatesInPEM(b)
}

func certificatesInPEM(b []byte) (all []certificate, err error) {
	text, _ := io.ReadAll(textfile.NewReader(bytes.NewReader(b), nil)) // what is not text holds no PEM
	lines := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for i, line := range lines {
		lines[i] = strings.TrimSpace(line)
	}
	tidy := strings.Join(lines, "\n")
	for block, rest := pem.Decode([]byte(tidy)); block != nil; block, rest = pem.Decode(rest) {
		der := cryptobyte.String(block.Bytes)
		if c, ok := readCertificate(&der); ok && block.Type == "CERTIFICATE" {
			all = append(all, c)
		}
	}
	switch begun := strings.Count(tidy, "BEGIN CERTIFICATE-"); {
	case begun != len(all):
		return nil, errors.New("a certificate in it is damaged or cut short: export it again")
	case begun == 0:
		return nil, errors.New("it is neither an APK nor a certificate in DER or PEM; keytool -exportcert gets one out of a keystore")
	}
	return all, nil
}

// A certificate has the parts that tell it from others. Package x509 refuses some that Android takes.
type certificate struct {
	whole                   Certificate
	serial, issuer, subject string
}

var (
	firstOption  = asn1.Tag(0).ContextSpecific().Constructed()
	secondOption = asn1.Tag(1).ContextSpecific().Constructed()
)

// readCertificate follows RFC 5280, 4.1.
func readCertificate(s *cryptobyte.String) (certificate, bool) {
	var whole, body, signed, serial, issuer, subject cryptobyte.String
	if !s.ReadASN1Element(&whole, asn1.SEQUENCE) {
		return certificate{}, false
	}
	outer := whole
	ok := outer.ReadASN1(&body, asn1.SEQUENCE) && body.ReadASN1(&signed, asn1.SEQUENCE) &&
		body.SkipASN1(asn1.SEQUENCE) && body.SkipASN1(asn1.BIT_STRING) &&
		signed.SkipOptionalASN1(firstOption) && signed.ReadASN1(&serial, asn1.INTEGER) && signed.SkipASN1(asn1.SEQUENCE) &&
		signed.ReadASN1(&issuer, asn1.SEQUENCE) && signed.SkipASN1(asn1.SEQUENCE) &&
		signed.ReadASN1(&subject, asn1.SEQUENCE) && signed.SkipASN1(asn1.SEQUENCE)
	return certificate{Certificate(whole), string(serial), string(issuer), string(subject)}, ok
}

var errSignedData = errors.New("it is not a PKCS#7 signature in DER with its signer's certificate")

// signerOf returns the certificate that the first signer of a SignedData names (RFC 2315, 9.1).
func signerOf(s cryptobyte.String) (Certificate, error) {
	var info, content, data, bag, signers, signer, name, issuer, serial cryptobyte.String
	ok := s.ReadASN1(&info, asn1.SEQUENCE) && info.SkipASN1(asn1.OBJECT_IDENTIFIER) && info.ReadASN1(&content, firstOption) &&
		content.ReadASN1(&data, asn1.SEQUENCE) && data.SkipASN1(asn1.INTEGER) && data.SkipASN1(asn1.SET) && data.SkipASN1(asn1.SEQUENCE) &&
		data.ReadASN1(&bag, firstOption) && data.SkipOptionalASN1(secondOption) && data.ReadASN1(&signers, asn1.SET) &&
		signers.ReadASN1(&signer, asn1.SEQUENCE) && signer.SkipASN1(asn1.INTEGER) && signer.ReadASN1(&name, asn1.SEQUENCE) &&
		name.ReadASN1(&issuer, asn1.SEQUENCE) && name.ReadASN1(&serial, asn1.INTEGER)
	if !ok {
		return "", errSignedData
	}
	var numbered []Certificate
	for !bag.Empty() {
		c, ok := readCertificate(&bag)
		switch {
		case !ok:
			return "", errSignedData
		case c.serial == string(serial) && c.issuer == string(issuer):
			return c.whole, nil
		case c.serial == string(serial):
			numbered = append(numbered, c.whole)
		}
	}
	if len(numbered) != 1 { // some signers spell the issuer in another type of string
		return "", errSignedData
	}
	return numbered[0], nil
}

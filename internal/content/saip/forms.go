package saip

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"simkit/internal/base/hexfmt"
	"simkit/internal/base/textfile"
)

// HeadSize is how much of a file's start [Recognise] looks at.
const HeadSize = 512

// A form is a way in which a package is written down.
type form int

const (
	noPackage form = iota
	inDER
	inHex
	inBase64
)

const askForUnprotected = "; ask whoever made the profile for the unprotected package, as DER or hex"

// These are what people have in place of an unprotected package.
var (
	errBound = errors.New("this is a bound profile package, which is ciphered for one eUICC and opens only inside it" + askForUnprotected)
	errCode  = errors.New("this is an eSIM activation code, as in a QR code: it holds no profile, only the address of a server " +
		"that gives one to a certified eUICC, ciphered" + askForUnprotected)
	errPicture = errors.New("this is a picture or a PDF. If it shows an eSIM's QR code, that holds no profile, only the address " +
		"of a server that gives one to a certified eUICC, ciphered" + askForUnprotected)
	errArchive  = errors.New("this is a zip or gzip archive; unpack it, and give the file within")
	errListing  = errors.New("this is a listing of a profile package, with offsets; give the package itself, or plain hex as xxd -p writes it")
	errResaved  = errors.New("this was a profile package in DER, but an editor has saved it as text, which has changed its bytes; fetch it again")
	errNotation = errors.New("this is a profile package in ASN.1's value notation, which is for reading; give its DER, which usually lies beside it")
)

var (
	activationCode = regexp.MustCompile(`(?i)^\s*(LPA:1\$|1\$[a-z0-9.-]+(:\d+)?\$|https://\S*carddata=LPA(:|%3A))`)
	valueNotation  = regexp.MustCompile(`(?m)^\s*[\w-]+\s+ProfileElement\s*::=`)
	listing        = regexp.MustCompile(`(?i)^\s*0{6,8}:? +(a0|[0-9a-f]{2}a0 )`)
	resaved        = regexp.MustCompile(`(?s)^[\x{A0}\x{FFFD}].{1,3}[\x{80}\x{20AC}\x{FFFD}]\x01`)
	armour         = regexp.MustCompile(`(?m)^-----(BEGIN|END) .*$`)
)

var marks = []struct {
	start string
	err   error
}{
	{"\x89PNG", errPicture}, {"\xFF\xD8\xFF", errPicture}, {"GIF8", errPicture}, {"%PDF-", errPicture},
	{"PK\x03\x04", errArchive}, {"\x1F\x8B", errArchive},
}

// RefuseCode returns why a text that is an activation code cannot be read, or nil. The error does not repeat the code.
func RefuseCode(text string) error {
	if activationCode.MatchString(text) {
		return errCode
	}
	return nil
}

// Recognise reports a file that starts as an unprotected package does. For what may be taken for one, such as a bound
// package or a QR code, it returns why that cannot be read.
func Recognise(file []byte) (bool, error) {
	f, err := formOf(file)
	return f != noPackage, err
}

// RecogniseFile is [Recognise] by a file's name. It leaves alone what cannot be read twice, such as a pipe, and
// leaves it to the caller to find that a file cannot be read.
func RecogniseFile(path string) (bool, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false, nil //nolint:nilerr // see above
	}
	f, err := os.Open(path)
	if err != nil {
		return false, nil //nolint:nilerr // see above
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, HeadSize))
	return Recognise(head)
}

func formOf(file []byte) (form, error) {
	head := file[:min(len(file), HeadSize)]
	for _, mark := range marks {
		if bytes.HasPrefix(head, []byte(mark.start)) {
			return noPackage, mark.err
		}
	}
	text := textOf(head)
	if err := RefuseCode(text); err != nil {
		return noPackage, err
	}
	switch {
	case valueNotation.MatchString(text):
		return noPackage, errNotation
	case listing.MatchString(text):
		return noPackage, errListing
	case resaved.MatchString(text) && head[0] != tagHeader: // a bare A0 is no UTF-8, and would match as U+FFFD
		return noPackage, errResaved
	}
	const enough = 16 // characters, for a tag, a length and the next tag
	packed := strings.NewReplacer("0x", "", "0X", "", ":", "", ",", "", "-", "").Replace(withoutSpace(text))
	fromHex, _ := hexfmt.Parse(packed[:min(len(packed), enough)]) // what does not decode is of another form
	fromBase64, _ := base64.StdEncoding.DecodeString(packed[:min(len(packed), enough)])
	for _, guess := range []struct {
		form  form
		start []byte
	}{{inDER, head}, {inHex, fromHex}, {inBase64, fromBase64}} {
		switch outer, inner := firstTags(guess.start); {
		case outer == tagHeader && inner == tagMajorVersion:
			return guess.form, nil
		case outer == tagBound && inner == tagSecureChannel, outer == tagSecureChannel && inner == tagRemoteOperation:
			return noPackage, errBound
		}
	}
	return noPackage, nil
}

// The start of a bound package (SGP.22, 2.5.4), and of its first segment.
const (
	tagBound           = 0xBF36
	tagSecureChannel   = 0xBF23
	tagRemoteOperation = 0x82
)

// firstTags returns the first tag and the one within it, or zeros.
func firstTags(b []byte) (outer, inner int) {
	if len(b) == 0 {
		return 0, 0
	}
	first, rest, ok := cutTag(b)
	if !ok {
		return 0, 0
	}
	_, rest, ok = cutLength(rest)
	if !ok || len(rest) == 0 {
		return 0, 0
	}
	second, _, _ := cutTag(rest)
	return int(first), int(second)
}

// textOf drops the lines that PEM puts around base64.
func textOf(file []byte) string {
	text, _ := io.ReadAll(textfile.NewReader(bytes.NewReader(file), nil)) // what cannot be decoded is replaced
	return armour.ReplaceAllString(string(text), "")
}

func withoutSpace(text string) string { return strings.Join(strings.Fields(text), "") }

// derOf returns the DER of a file in any form.
func derOf(file []byte) ([]byte, error) {
	f, err := formOf(file)
	if err != nil {
		return nil, err
	}
	switch f {
	case inDER:
		return file, nil
	case inHex:
		return fromHex(textOf(file))
	case inBase64:
		return fromBase64(textOf(file))
	}
	return nil, errors.New("this is no profile package, which starts with a header of tag A0")
}

// fromHex takes a line break anywhere, even within a byte.
func fromHex(text string) ([]byte, error) {
	der, err := hexfmt.Parse(strings.Join(strings.Fields(text), " "))
	if err == nil {
		return der, nil
	}
	number := 0
	for line := range strings.Lines(text) {
		number++
		if strings.Trim(withoutSpace(line), "0123456789ABCDEFabcdefxX:,-") != "" {
			return nil, fmt.Errorf("the package starts as hex, but line %d has something else", number)
		}
	}
	return nil, fmt.Errorf("the package is in hex, but has %w; is it cut short?", err)
}

func fromBase64(text string) ([]byte, error) {
	der, err := base64.StdEncoding.DecodeString(withoutSpace(text))
	if err != nil {
		return nil, fmt.Errorf("the package starts as base64, but has %w", err)
	}
	return der, nil
}

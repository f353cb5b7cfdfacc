package settings

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"simkit/algo/aka"
	"simkit/card/ef"
	"simkit/internal/base/alphabet"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/spelling"
)

// The parsers here read a value wherever it comes from: a flag, a cell, a YAML file,
// @FILE, env:NAME or the shell. Each starts with [spelling.Clean], and none repeats its input in an error.

// ErrZeroed is for a value of which [Zeroed] holds.
var ErrZeroed = errors.New("a spreadsheet seems to have zeroed its digits after the 15th; " + spelling.SpreadsheetRemedy)

// RowNumber spells an ICCID or an IMSI as rows have it. Other text stays as it is, and finds no row.
func RowNumber(text string) string {
	if iccid, err := spelling.ParseICCID(text); err == nil {
		return string(iccid)
	}
	if imsi, err := spelling.ParseIMSI(text); err == nil {
		return string(imsi)
	}
	return text
}

// ParseKey reads K, OP or OPc: 16 or 32 bytes in hex.
func ParseKey(text string) ([]byte, error) { return ParseHex(text, 16, 32) }

// ParseAMF reads an AMF: 2 bytes in hex.
func ParseAMF(text string) (aka.AMF, error) {
	b, err := ParseHex(text, 2)
	if err != nil {
		return aka.AMF{}, err
	}
	return aka.AMF(b), nil
}

// ParseHex reads hex of one of the given sizes in bytes.
func ParseHex(text string, sizes ...int) ([]byte, error) {
	text = spelling.Clean(text)
	b, err := hexfmt.ParseLen(text, sizes...)
	if err == nil {
		return b, nil
	}
	if alphabet.Digits(text, 1, 2*sizes[0]-1) {
		return nil, fmt.Errorf("%w; a spreadsheet may have dropped leading zeros: %s", err, spelling.SpreadsheetRemedy)
	}
	if _, notHex := hexfmt.Parse(text); notHex != nil {
		return nil, spelling.Explain(text, err)
	}
	return nil, err
}

// ParsePIN codes a PIN as VERIFY sends it.
func ParsePIN(text string) ([8]byte, error) { return code(text, 4) }

// ParsePUK codes an unblocking key.
func ParsePUK(text string) ([8]byte, error) { return code(text, 8) }

func code(text string, least int) ([8]byte, error) {
	text, err := digits(least, 8)(spelling.Clean(text))
	if err != nil {
		return [8]byte{}, err
	}
	return [8]byte(append([]byte(text), ef.Blank(8)...)), nil
}

var (
	twoKeys  = regexp.MustCompile(`^\d{8}\s*[,\n]\s*\d{8}$`)
	namesKey = regexp.MustCompile(`(?i)\.(txt|hex|key|csv)$|(adm\d?|key|pin)_|_(adm|key|pin)`)
)

// ParseADM reads an administrative key: 8 characters, sent as ASCII, or 16 hex digits.
// It refuses any other length, and 8 characters that look like a [spelling.StandIn], since a wrong
// key costs one of very few tries. Any key can be given in hex.
func ParseADM(text string) ([8]byte, error) {
	// The two plain forms are spared the search for damage, which takes longer than all the rest of a key file's row.
	if alphabet.Digits(text, 8, 8) {
		return [8]byte([]byte(text)), nil
	}
	if key, err := hexfmt.ParseLen(text, 8); err == nil && len(text) == 16 {
		return [8]byte(key), nil
	}
	text = spelling.Clean(text)
	if twoKeys.MatchString(text) {
		return [8]byte{}, errors.New("it looks like two ADM keys; give this card's alone, or write 16 hex digits without a break")
	}
	if b, err := hexfmt.ParseLen(text, 8); err == nil {
		return [8]byte(b), nil
	}
	n := utf8.RuneCountInString(text)
	switch cause := spelling.StandIn(text); {
	case cause != nil && n == 8:
		return [8]byte{}, fmt.Errorf("%w. If the key is right, give it in hex", cause)
	case cause != nil:
		return [8]byte{}, cause
	case alphabet.Digits(text, 1, 7):
		return [8]byte{}, fmt.Errorf("an ADM key has 8 digits or 16 hex digits, not %d; a spreadsheet may have dropped leading zeros. "+
			"If the key is really that short, give it in hex, padded with FF", n)
	case n != 8:
		return [8]byte{}, fmt.Errorf("an ADM key has 8 digits or 16 hex digits, not these %d characters", n)
	case strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }):
		return [8]byte{}, errors.New("an ADM key has 8 digits or 16 hex digits, and no space, control character or character outside ASCII")
	case namesKey.MatchString(text):
		return [8]byte{}, errors.New("it looks like the name of a file or a variable: write @FILE or env:NAME. If the key is right, give it in hex")
	case strings.HasPrefix(text, "0x") || text[0] == '"' && text[7] == '"':
		return [8]byte{}, errors.New("an ADM key has 8 digits or 16 hex digits, without 0x or quotes. If the key is right, give it in hex")
	}
	return [8]byte([]byte(text)), nil
}

// Zeroed reports a number that has nothing but zeros past a spreadsheet's precision.
func Zeroed(text string) bool {
	return len(text) > 15 && text[len(text)-1] == '0' && text[0] != '0' && alphabet.Digits(text, 0, len(text)) && strings.Trim(text[15:], "0") == ""
}

// Doubt says why a value that parses may still be damaged, given the name of its setting.
// A key file with such a value is refused. Elsewhere it may be meant, and gets a warning.
func Doubt(name, text string) error {
	text = spelling.Clean(text)
	switch name {
	case "imsi":
		if imsi, err := spelling.ParseIMSI(text); err == nil && len(imsi) < 15 && imsi[0] != '0' {
			return fmt.Errorf("it has %d digits, not 15; a spreadsheet may have dropped leading zeros", len(imsi))
		}
	case "iccid":
		if Zeroed(text) && !ef.ICCID(text).Valid() {
			return fmt.Errorf("%w; if the ICCID is right, put an F after it", ErrZeroed)
		}
	case "ki", "op", "opc":
		if Zeroed(text) {
			return fmt.Errorf("%w; if the key is right, put 0x before it", ErrZeroed)
		}
	case "sqn":
		if alphabet.Digits(text, 2, 11) && text[0] != '0' {
			return errors.New("it is read as hex, though it could be decimal; to be plain, write 12 hex digits or put 0x before it")
		}
	}
	return nil
}

package ef

import (
	"fmt"
	"net/netip"
	"strings"

	"simkit/internal/base/alphabet"
	"simkit/internal/base/tlv"
)

// A Number is a telephone number of up to 20 digits. One that starts with + is
// international. One from a card may also have * and #, p for a pause, ? for any digit, and e.
type Number string

// The nibbles C to E have other meanings in a dialling number (TS 31.102, 4.4.2.3) than the a, b and c
// of the network's numbers. [Number.Bytes] takes both spellings.
var (
	toDialling = strings.NewReplacer("a", "p", "b", "?", "c", "e")
	toNetwork  = strings.NewReplacer("p", "a", "?", "b", "e", "c")
)

// ParseNumber checks a number.
func ParseNumber(s string) (Number, error) {
	if digits := strings.TrimPrefix(s, "+"); !alphabet.Digits(digits, 1, 20) {
		return "", digitsError("a number has, after an optional +, 1 to 20 digits", digits)
	}
	return Number(s), nil
}

// Bytes returns the twelve bytes that EF.ADN, EF.MSISDN and EF.SMSP give a number:
// length, type and digits (TS 31.102, 4.4.2.3).
func (n Number) Bytes() []byte {
	kind := byte(0x81)
	digits, international := strings.CutPrefix(string(n), "+")
	if international {
		kind = 0x91
	}
	b, _ := Pad(tlv.LV(append([]byte{kind}, bcd(toNetwork.Replace(digits))...)), 12)
	return b
}

// DecodeNumber undoes [Number.Bytes]. An unused field gives "".
func DecodeNumber(b []byte) Number {
	if len(b) < 3 || b[0] < 2 || int(b[0]) >= len(b) {
		return ""
	}
	digits := Number(toDialling.Replace(alphabet.FromBCD(b[2 : 1+int(b[0])])))
	if b[1]&0x70 == 0x10 {
		return "+" + digits
	}
	return digits
}

// The fields of these records are counted from the end, after a name of any length.
const (
	DiallingTail = 14 // EF.ADN and EF.MSISDN: the number, then two references
	SMSPTail     = 28 // EF.SMSP: flags, destination, service centre, PID, DCS, validity
)

// Text returns the object in which the ISIM keeps an identity or a domain
// (TS 31.103, 4.2.2).
func Text(s string) []byte { return tlv.New(0x80, []byte(s)) }

// DecodeText undoes [Text]. An unused file gives "".
func DecodeText(b []byte) string {
	objects, _ := tlv.Parse(b) // a damaged object holds no text
	return string(objects.Get(0x80))
}

// PCSCF returns a record of EF.P-CSCF for a name or an IP address (TS 31.103, 4.2.8).
func PCSCF(address string) []byte {
	switch ip, err := netip.ParseAddr(address); {
	case err != nil:
		return tlv.New(0x80, []byte{0}, []byte(address))
	case ip.Is4():
		return tlv.New(0x80, []byte{1}, ip.AsSlice())
	default:
		return tlv.New(0x80, []byte{2}, ip.AsSlice())
	}
}

// DecodePCSCF undoes [PCSCF].
func DecodePCSCF(b []byte) string {
	value := DecodeText(b)
	if value == "" {
		return ""
	}
	if ip, ok := netip.AddrFromSlice([]byte(value[1:])); ok && value[0] != 0 {
		return ip.String()
	}
	return value[1:]
}

// An Application is a record of EF.DIR (TS 102 221, 13.1).
type Application struct {
	AID   []byte
	Label string
}

// DecodeApplication reads a record of EF.DIR. It reports false for an unused one.
func DecodeApplication(record []byte) (Application, bool) {
	objects, err := tlv.Inside(0x61, record)
	aid := objects.Get(0x4F)
	return Application{aid, alphabet.FromName(objects.Get(0x50))}, err == nil && len(aid) >= 5 && len(aid) <= 16
}

func (a Application) String() string { return strings.TrimSpace(fmt.Sprintf("%X %s", a.AID, a.Label)) }

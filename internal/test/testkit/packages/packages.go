// Package packages builds eSIM packages for tests, with none of the product's code.
package packages

import (
	"encoding/hex"
	"regexp"
	"strings"
)

var token = regexp.MustCompile(`[0-9A-F]+\{|[0-9A-F]+:[0-9A-F]*|\}|#.*|\S`)

// DER encodes a text such as "A0{80:02 81:}", in which an object is a tag and then its value or its objects.
// A # starts a comment.
func DER(text string) []byte {
	type open struct{ tag, value []byte }
	stack := []open{{}}
	add := func(tag, value []byte) {
		top := &stack[len(stack)-1]
		top.value = append(append(append(top.value, tag...), length(len(value))...), value...)
	}
	for _, word := range token.FindAllString(text, -1) {
		tag, value, primitive := strings.Cut(word, ":")
		switch {
		case word[0] == '#':
		case primitive:
			add(decode(tag), decode(value))
		case word == "}":
			top := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			add(top.tag, top.value)
		default:
			stack = append(stack, open{tag: decode(strings.TrimSuffix(word, "{"))})
		}
	}
	if len(stack) != 1 {
		panic("a brace is not closed")
	}
	return stack[0].value
}

func decode(digits string) []byte {
	b, err := hex.DecodeString(digits)
	if err != nil {
		panic(digits + ": " + err.Error())
	}
	return b
}

func length(n int) []byte {
	switch {
	case n < 0x80:
		return []byte{byte(n)}
	case n < 0x100:
		return []byte{0x81, byte(n)}
	case n < 0x10000:
		return []byte{0x82, byte(n >> 8), byte(n)}
	}
	return []byte{0x83, byte(n >> 16), byte(n >> 8), byte(n)}
}

// The parts of a small package, which leaves all that it can to the templates. It has ICCID 8999901000000000021,
// IMSI 001010000000002, PIN1 4321, ADM1 87654321, and the key of TS 35.208 set 2.
const (
	Header = `A0{80:02 81:03 82:4C6162 83:8999901000000000021F A5{81: 84:} A6{06:67810F010201 06:67810F010204}}`
	MF     = `B0{A0{80: 81:01} 81:67810F010201 A2{A1{C6:010A}} A4{83:989909010000000020F1}
		A5{A1{82:42210020} 83:61184F10` + USIMAID + `50045553494D} A6{A1{82:42210030 80:02A0} ` + Rules + `}}`
	PINs = `A3{A0{81:02} A1{30{80:01 81:3131313132323232} 30{80:0081 81:3333333334343434}}}
		A2{A0{81:03} A1{A0{30{80:01 81:34333231FFFFFFFF 82:01 83:06} 30{80:0A 81:3837363534333231 84:00AA}}}}`
	USIM = `B3{A0{81:04} 81:67810F010204 A2{A1{83:7FF0 84:` + USIMAID + ` C6:81010A}} A3{83:080910100000000020}
		A4{A1{82:42210030 80:02A0} ` + Rules + `} A8{83:0000000420000000000000000000} AD{} AE{83:00} B2{83:0004} B6{}}
		A2{A0{81:05} A1{A0{30{80:0081 81:38373635FFFFFFFF 82:0081}}}}`
	AKA = `A4{A0{81:06} A1{A1{80:01 81:01 82:` + K + ` 83:` + OPc + `}}}`
	End = `AA{A0{81:7F}}`

	// Start is all but the key and the end.
	Start = Header + MF + PINs + USIM
	// Small is the whole package.
	Small = Start + AKA + End

	USIMAID = "A0000000871002FF49FF058900000100"
	ISIMAID = "A0000000871004FF49FF058900000100"
	K       = "0396EB317B6D1C36F19C1C84CD6FFD16"
	OPc     = "53C15671C60A4B731C55B4A441C0BDE2"

	// Rules fills an EF.ARR of 48-byte records with those that the templates refer to.
	Rules = `83:8001019000800102A406830101950108800158A40683010A950108 82:15
		83:800101A40683010195010880015AA40683010A950108 82:1A
		83:80015BA40683010A950108 82:25
		83:800101900080011A9700800140A40683010A950108 82:1B
		83:800103A406830101950108800158A40683010A950108 82:1A
		83:800111A40683010195010880014AA40683010A950108 82:1A
		83:800103A406830101950108800158A40683010A950108840132A406830101950108 82:0F
		83:800101A406830101950108800102A406830181950108800158A40683010A950108 82:0F
		83:800101900080011AA406830101950108800140A40683010A950108 82:15
		83:800101900080015AA40683010A950108 82:20
		83:8001019000800118A40683010A9501088001429700 82:1B
		83:800101A40683010195010880015A9700 82:20
		83:800113A406830101950108800148A40683010A950108 82:1A
		83:80015EA40683010A950108`
)

// With returns the small package with more elements before its end.
func With(elements string) []byte { return DER(Start + AKA + "\n" + elements + "\n" + End) }

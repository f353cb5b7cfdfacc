package replay

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/toolkit"
	"simkit/internal/content/fields"
	"simkit/internal/content/model"
	"simkit/internal/lab/trace"
)

// A Kind is a respect in which two answers may differ.
type Kind int

// The kinds, those that matter most to a phone first.
const (
	Presence Kind = iota
	Status
	Contents
	Toolkit
	Response
	Structure
	Size
	ShortID
	LifeCycle
	AccessRule
	PINStatus
	Identifier
	ATR
	RuleReference
	Proprietary
	Coding
	kinds
)

func (k Kind) String() string {
	return [kinds]string{
		"a file that only one card has", "the status word", "a file's contents", "the toolkit", "another response",
		"a file's structure", "a file's size", "an SFI", "a life cycle", "an access rule", "the PIN status",
		"an AID or identifier", "the ATR", "where an access rule is kept", "proprietary information", "the coding of an FCP",
	}[k]
}

// A Detail is one thing in which two answers differ.
type Detail struct {
	Kind Kind
	Text string // as in "size: 10 -> 12", from the capture to the card

	// theme, if set, is shared by the details that say the same of the card, whatever their file.
	theme string
}

// A comparer finds what differs between two whole answers.
type comparer struct {
	showSecrets bool
	model       *model.Model // of both cards, or else unknown
}

func (c *comparer) details(want, got *whole) []Detail {
	if want.isReset() {
		return c.atrDetails(want.first.Response, got.first.Response)
	}
	if want.sw == 0 || got.sw == 0 { // no status word, so nothing can be told apart
		return c.byteDetails(Response, want.first.Response, got.first.Response, 0, true)
	}
	details := statusDetails(want, got)
	if want.worked() != got.worked() || want.partial() && len(want.data) == 0 {
		return details
	}
	if details != nil && details[0].Kind == Status && (len(want.data) == 0 || len(got.data) == 0) {
		return details
	}
	return append(details, c.dataDetails(want, got)...)
}

func (c *comparer) atrDetails(recorded, own []byte) []Detail {
	a, b := model.ByATR(recorded), model.ByATR(own)
	c.model = model.Unknown
	if a == b {
		c.model = a
	}
	switch {
	case bytes.Equal(recorded, own):
		return nil
	case a != b:
		return []Detail{{Kind: ATR, Text: fmt.Sprintf("model: %s -> %s", a.Title, b.Title)}}
	}
	return c.byteDetails(ATR, recorded, own, 0, false)
}

// outcome returns a command's status word without what only serves the transport.
func outcome(w *whole) apdu.SW {
	switch sw := w.status(); {
	case sw.SW1() == 0x9E:
		return sw & 0xFF00
	case sw.SW1() == 0x91, announces(sw):
		return apdu.OK
	case sw == apdu.NoMatch && len(w.data) > 0: // T=1's way to say that Le was too large
		return apdu.OK
	case sw == apdu.MoreDataAndCommand, sw == apdu.MoreExpectedAndCommand:
		return sw - 1
	default:
		return sw
	}
}

func notFound(sw apdu.SW) bool { return sw == apdu.FileNotFound || sw == apdu.GSMNotFound }

func statusDetails(want, got *whole) []Detail {
	a, b := outcome(want), outcome(got)
	selecting := want.command().INS == apdu.Select
	switch {
	case selecting && want.worked() && notFound(b):
		return []Detail{{Kind: Presence, Text: "only the capture's card has it"}}
	case selecting && got.worked() && notFound(a):
		return []Detail{{Kind: Presence, Text: "only this card has it"}}
	case a != b:
		d := Detail{Kind: Status, Text: fmt.Sprintf("status: %v -> %v", a, b)}
		if b == apdu.NoSuchChannel || b == apdu.UnknownClass || b == apdu.UnknownCommand {
			d.theme = fmt.Sprint(want.command().INS, b)
		}
		return []Detail{d}
	case got.waits() && announces(got.sw):
		return []Detail{{Kind: Status, Text: "this card does not hand over all the response that it announces"}}
	case !want.sw.Success() || !got.sw.Success():
		return nil
	}
	switch recorded, own := want.sw.SW1() == 0x91, got.sw.SW1() == 0x91; {
	case recorded && !own:
		return []Detail{{Toolkit, "only the capture's card has a proactive command waiting", "recorded"}}
	case own && !recorded:
		return []Detail{{Toolkit, "only this card has a proactive command waiting", "own"}}
	}
	return nil
}

// secret reports whether an answer's data may hold keys.
func secret(x trace.Exchange) bool {
	x.Response = []byte{1, 0x90, 0x00}
	return x.Masked().Response[0] == 0
}

func (c *comparer) dataDetails(want, got *whole) []Detail {
	recorded, own := want.data, got.data
	if a, b := want.exchange(), got.exchange(); a.HasPlainReceipt() || b.HasPlainReceipt() {
		if a.IsMasked() {
			own = b.Masked().Answer().Data
		}
		return c.byteDetails(Response, recorded, own, 0, true)
	}
	if want.partial() {
		own = own[:min(len(own), len(recorded))]
	}
	if bytes.Equal(recorded, own) {
		return nil
	}
	hidden := secret(want.first) || secret(got.first)
	masked := hidden && len(recorded) > 0 && len(bytes.Trim(recorded, "\x00")) == 0
	switch ins := want.command().INS; {
	case ins == apdu.Authenticate && want.command().CLA != apdu.ClassGSM && outOfSequence(recorded) != outOfSequence(own):
		return []Detail{{Kind: Response, Text: fmt.Sprintf("out of sequence: %t -> %t", outOfSequence(recorded), outOfSequence(own))}}
	case masked && (ins == apdu.ReadBinary || ins == apdu.ReadRecord):
		return lengthDetails(Size, recorded, own)
	case masked, ins == apdu.GetChallenge, ins == apdu.ManageChannel: // unknown, random, or the card's to choose
		return lengthDetails(Response, recorded, own)
	case ins == apdu.Select, ins == apdu.Status:
		if details, ok := headerDetails(want, got); ok {
			return details
		}
	case ins == apdu.ReadBinary, ins == apdu.ReadRecord:
		return c.contentDetails(want, own, hidden)
	case ins == apdu.SearchRecord:
		return []Detail{{Kind: Contents, Text: fmt.Sprintf("records found: %s -> %s", ranges(recorded), ranges(own))}}
	case ins == apdu.Fetch:
		return c.toolkitDetails(recorded, own)
	}
	return c.byteDetails(Response, recorded, own, 0, hidden)
}

func outOfSequence(data []byte) bool { return len(data) > 0 && data[0] == 0xDC }

func lengthDetails(kind Kind, recorded, own []byte) []Detail {
	if len(recorded) == len(own) {
		return nil
	}
	return []Detail{{Kind: kind, Text: fmt.Sprintf("length: %d -> %d", len(recorded), len(own))}}
}

func (c *comparer) contentDetails(want *whole, own []byte, hidden bool) []Detail {
	recorded, offset := want.data, want.first.Offset()
	details := lengthDetails(Size, recorded, own)
	if offset == 0 && want.first.Path != "" {
		changes := fields.Of(c.model, want.first.Path).Changes(recorded, own, c.showSecrets)
		for _, change := range changes {
			change.Path = cmp.Or(change.Path, "contents")
			text := change.String()
			if hidden && !c.showSecrets {
				text = fmt.Sprintf("%s: differs, in a file that may hold keys", change.Path)
			}
			details = append(details, Detail{Kind: Contents, Text: text})
		}
		if len(changes) > 0 {
			return details
		}
	}
	if bytes.Equal(ef.Unpad(recorded), ef.Unpad(own)) {
		return details
	}
	return append(details, c.byteDetails(Contents, recorded, own, offset, hidden)...)
}

func (c *comparer) toolkitDetails(recorded, own []byte) []Detail {
	a, errA := toolkit.ParseCommand(recorded)
	b, errB := toolkit.ParseCommand(own)
	if errA != nil || errB != nil || a.String() == b.String() {
		return c.byteDetails(Toolkit, recorded, own, 0, false)
	}
	return []Detail{{Kind: Toolkit, Text: fmt.Sprintf("proactive command: %v -> %v", a, b)}}
}

// byteDetails shows the stretch from the first byte that differs to the last.
func (c *comparer) byteDetails(kind Kind, recorded, own []byte, offset int, hidden bool) []Detail {
	switch {
	case bytes.Equal(recorded, own):
		return nil
	case hidden && !c.showSecrets:
		return []Detail{{Kind: kind, Text: "the secret bytes differ"}}
	}
	for len(recorded) > 0 && len(own) > 0 && recorded[0] == own[0] {
		recorded, own = recorded[1:], own[1:]
		offset++
	}
	for n := len(own); n == len(recorded) && recorded[n-1] == own[n-1]; n-- {
		recorded, own = recorded[:n-1], own[:n-1]
	}
	text := fmt.Sprintf("bytes at offset %d: %s -> %s", offset, cmp.Or(inHex(recorded), absent), cmp.Or(inHex(own), absent))
	return []Detail{{Kind: kind, Text: text}}
}

// ranges writes the numbers of records as in "1-4 7".
func ranges(records []byte) string {
	var words []string
	for len(records) > 0 {
		n := 1
		for n < len(records) && records[n] == records[n-1]+1 {
			n++
		}
		word := fmt.Sprint(records[0])
		if n > 1 {
			word += fmt.Sprintf("-%d", records[n-1])
		}
		words = append(words, word)
		records = records[n:]
	}
	return cmp.Or(strings.Join(words, " "), absent)
}

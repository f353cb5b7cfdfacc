package gp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"simkit/card/apdu"
	"simkit/internal/base/tlv"
)

// The objects of GET DATA.
const (
	TagIssuer          tlv.Tag = 0x42
	TagCardImage       tlv.Tag = 0x45
	TagCardData        tlv.Tag = 0x66
	TagCounter         tlv.Tag = 0xC1
	TagDiversification tlv.Tag = 0xCF
	TagKeyInformation  tlv.Tag = 0xE0
	TagProduction      tlv.Tag = 0x9F7F
	TagResources       tlv.Tag = 0xFF21
)

// GetData asks for an object, which comes with its tag. It needs no secure channel.
func GetData(tag tlv.Tag) apdu.Command { return command(InsGetData, byte(tag>>8), byte(tag), nil) }

// KeyInfo is what a card tells of a key. Of one with several components it is the first.
type KeyInfo struct {
	ID, Version byte
	Type        KeyType
	Length      int
}

// KeyInformation is the object E0.
type KeyInformation []KeyInfo

// Bytes encodes the object.
func (all KeyInformation) Bytes() []byte {
	var parts [][]byte
	for _, k := range all {
		parts = append(parts, tlv.Of(0xC0, k.ID, k.Version, byte(k.Type), byte(k.Length)))
	}
	return tlv.New(TagKeyInformation, parts...)
}

// ParseKeyInformation reads the object, in the basic or the extended form.
func ParseKeyInformation(b []byte) (all KeyInformation, err error) {
	list, err := tlv.Inside(TagKeyInformation, b)
	if err != nil {
		return nil, fmt.Errorf("the key information: %w", err)
	}
	for _, o := range list {
		switch v := o.Value; {
		case o.Tag != 0xC0:
		case len(v) < 4:
			return nil, errors.New("the key information has an entry that is cut short")
		case v[2] == 0xFF && len(v) >= 6:
			all = append(all, KeyInfo{v[0], v[1], KeyType(v[3]), number(v[4:6])})
		default:
			all = append(all, KeyInfo{v[0], v[1], KeyType(v[2]), int(v[3])})
		}
	}
	return all, nil
}

// An Offer is a protocol that a card has, with its options.
type Offer struct {
	Protocol Protocol
	Options  Options
}

// CardData is the object 66, as far as it says how to talk to the card.
type CardData struct {
	Version []byte // of the Card Specification, such as 2, 1, 1
	Offers  []Offer
}

// oid returns an identifier below GlobalPlatform's, 1.2.840.114283.
func oid(arcs ...byte) []byte {
	return slices.Concat([]byte{0x2A, 0x86, 0x48, 0x86, 0xFC, 0x6B}, arcs)
}

// Recognition encodes the template 73, which some cards also give when they are selected.
func (d CardData) Recognition() []byte {
	parts := [][]byte{tlv.New(0x06, oid(1)), tlv.New(0x60, tlv.New(0x06, oid(2), d.Version)), tlv.New(0x63, tlv.New(0x06, oid(3)))}
	for _, o := range d.Offers {
		parts = append(parts, tlv.New(0x64, tlv.New(0x06, oid(4, byte(o.Protocol), byte(o.Options)))))
	}
	return tlv.New(0x73, parts...)
}

// Bytes encodes the object.
func (d CardData) Bytes() []byte { return tlv.New(TagCardData, d.Recognition()) }

// ParseCardData reads the object.
func ParseCardData(b []byte) (d CardData, err error) {
	outer, err := tlv.Inside(TagCardData, b)
	if err != nil {
		return d, fmt.Errorf("the card data: %w", err)
	}
	list, err := tlv.Parse(outer.Get(0x73))
	if err != nil {
		return d, fmt.Errorf("the card data: %w", err)
	}
	for _, o := range list {
		if o.Tag != 0x60 && o.Tag != 0x64 {
			continue
		}
		identifiers, err := tlv.Parse(o.Value)
		if err != nil {
			return CardData{}, fmt.Errorf("the card data: %w", err)
		}
		for _, id := range identifiers {
			if arcs, ok := bytes.CutPrefix(id.Value, oid(2)); ok {
				d.Version = arcs
			}
			if arcs, ok := bytes.CutPrefix(id.Value, oid(4)); ok && len(arcs) == 2 {
				d.Offers = append(d.Offers, Offer{Protocol(arcs[0]), Options(arcs[1])})
			}
		}
	}
	return d, nil
}

// StoreData is one block of data for the security domain, or for the application that INSTALL has named.
type StoreData struct {
	Last   bool
	Format StoreFormat
	Block  byte // from 0
	Data   []byte
}

// A StoreFormat is the bits of P1 that describe the data.
type StoreFormat byte

// The parts of a format.
const (
	StoreAnswered StoreFormat = 0x01
	StoreDGI      StoreFormat = 0x08
	StoreTLV      StoreFormat = 0x10
	StoreCiphered StoreFormat = 0x60
)

const lastBlock = 0x80

// Command encodes the command.
func (s StoreData) Command() apdu.Command {
	p1 := byte(s.Format)
	if s.Last {
		p1 |= lastBlock
	}
	return command(InsStoreData, p1, s.Block, s.Data)
}

// ParseStoreData reads the command.
func ParseStoreData(cmd apdu.Command) StoreData {
	return StoreData{cmd.P1&lastBlock != 0, StoreFormat(cmd.P1 &^ lastBlock), cmd.P2, cmd.Data}
}

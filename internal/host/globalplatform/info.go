package globalplatform

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"simkit/card/ef"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/tlv"
	"simkit/internal/content/gp"
	"simkit/internal/host/perso"
)

// Info is what a security domain tells anyone.
type Info struct {
	ICCID     ef.ICCID     `json:"iccid"`
	AID       hexfmt.Bytes `json:"aid"`
	Version   string       `json:"version,omitempty"` // of GlobalPlatform
	Protocols []string     `json:"protocols,omitempty"`
	KeySets   []KeySetInfo `json:"key_sets"`
	Issuer    hexfmt.Bytes `json:"issuer,omitempty"`
	CardImage hexfmt.Bytes `json:"card_image,omitempty"`
	Counter   *int         `json:"sequence_counter,omitempty"`
	Storage   *int         `json:"free_storage,omitempty"`
	RAM       *int         `json:"free_ram,omitempty"`
}

// KeySetInfo describes one key version.
type KeySetInfo struct {
	Version hexfmt.Bytes `json:"key_version"`
	Type    string       `json:"type"`
	Length  int          `json:"length"`
}

// Describe needs no keys, and starts no authentication.
func Describe(s *perso.Session) (Info, error) {
	d, err := selectDomain(s)
	if err != nil {
		return Info{}, err
	}
	info := Info{ICCID: s.ICCID, AID: d.aid, Version: dotted(d.data.Version), KeySets: []KeySetInfo{}}
	for _, offer := range d.data.Offers {
		info.Protocols = append(info.Protocols, fmt.Sprintf("%v i=%02X", offer.Protocol, byte(offer.Options)))
	}
	for _, version := range d.versions() {
		k, _ := d.keyInfo(version)
		info.KeySets = append(info.KeySets, KeySetInfo{hexfmt.Bytes{version}, k.Type.String(), k.Length})
	}
	values := map[tlv.Tag][]byte{}
	for _, tag := range []tlv.Tag{gp.TagIssuer, gp.TagCardImage, gp.TagCounter, gp.TagResources} {
		object, err := d.object(tag)
		if err != nil {
			return info, err
		}
		list, _ := tlv.Parse(object) // what cannot be read is left out
		values[tag] = list.Get(tag)
	}
	resources, _ := tlv.Parse(values[gp.TagResources])
	info.Issuer = values[gp.TagIssuer]
	info.CardImage = values[gp.TagCardImage]
	info.Counter = number(values[gp.TagCounter])
	info.Storage = number(resources.Get(0x82))
	info.RAM = number(resources.Get(0x83))
	return info, nil
}

func number(b []byte) *int {
	if len(b) == 0 || len(b) > 4 {
		return nil
	}
	n := 0
	for _, digit := range b {
		n = n<<8 | int(digit)
	}
	return &n
}

func dotted(version []byte) string {
	var parts []string
	for _, n := range version {
		parts = append(parts, strconv.Itoa(int(n)))
	}
	return strings.Join(parts, ".")
}

// Print writes a line for each thing that the card has told.
func (i Info) Print(w io.Writer) {
	line := func(label, text string) {
		if text != "" {
			fmt.Fprintf(w, "%-16s %s\n", label, text)
		}
	}
	count := func(label, format string, n *int) {
		if n != nil {
			line(label, fmt.Sprintf(format, *n))
		}
	}
	line("ICCID", string(i.ICCID))
	line("security domain", i.AID.String())
	line("GlobalPlatform", i.Version)
	line("secure channel", strings.Join(i.Protocols, ", "))
	for _, k := range i.KeySets {
		line("key version "+k.Version.String(), fmt.Sprintf("%s, %d bytes", k.Type, k.Length))
	}
	line("issuer", i.Issuer.String())
	line("card image", i.CardImage.String())
	count("sequence counter", "%d", i.Counter)
	count("free storage", "%d bytes", i.Storage)
	count("free RAM", "%d bytes", i.RAM)
}

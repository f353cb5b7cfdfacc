package saip

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"simkit/algo/milenage"
	"simkit/algo/tuak"
	"simkit/card/fs"
	"simkit/internal/base/tlv"
	"simkit/internal/content/auth"
)

// The two forms of an AKA element's body, and their fields.
const (
	tagMapping        = 0xA0
	tagMappingOptions = 0x80
	tagMappingSource  = 0x81

	tagAlgorithm   = 0xA1
	tagAlgorithmID = 0x80
	tagOptions     = 0x81
	tagK           = 0x82
	tagOPc         = 0x83
	tagRotations   = 0x84
	tagConstants   = 0x85
	tagMostUses    = 0x86
	tagIterations  = 0x87
)

// algorithms are in the order of their numbers, from 1.
var algorithms = []auth.Algo{auth.Milenage, auth.TUAK, auth.XOR3G}

// The sizes that the options choose from, in bits. Only 64 and 128 for RES are confirmed.
var (
	resSizes = []int{32, 64, 128, 256} // by bits 1 to 3
	macSizes = []int{64, 128, 256}     // by bits 4 to 6
)

const longKeys = 0x40 // CK and IK have 256 bits

var contexts = map[fs.Path]auth.Context{fs.USIM: auth.UMTS, fs.ISIM: auth.IMS}

func (d *decoder) readAKA(e object) error {
	if d.application == nil {
		return errors.New("no USIM or ISIM comes before it")
	}
	if _, twice := d.akaByRoot[d.application]; twice {
		return fmt.Errorf("%s has its parameters already", nameOf(d.application))
	}
	read := d.ownAKA
	if e.field(tagBody).has(tagMapping) {
		read = d.borrowedAKA
	}
	parameters, err := read(e)
	if err != nil {
		return fmt.Errorf("%s: %w", nameOf(d.application), err)
	}
	d.akaByRoot[d.application] = parameters
	return nil
}

func (d *decoder) ownAKA(e object) (AKA, error) {
	algorithm := e.field(tagBody).field(tagAlgorithm)
	key, err := readKey(algorithm)
	if err != nil {
		return AKA{}, err
	}
	const unlimited = 0xFFFFFF
	if most := algorithm.number(tagMostUses, unlimited); most != unlimited && key.Algo != auth.XOR3G {
		d.notef("skipped: the limit of %d authentications in %s", most, nameOf(d.application))
	}
	sequence, err := d.readSequence(e, key.Algo)
	return AKA{key, sequence}, err
}

// The options of a mapping. Any but 00 shares the rules for sequence numbers.
const (
	sharesRulesAndStart = 0x01
	sharesRules         = 0x02
)

// borrowedAKA takes another application's key.
func (d *decoder) borrowedAKA(e object) (AKA, error) {
	mapping := e.field(tagBody).field(tagMapping)
	aid := mapping.field(tagMappingSource).value
	i := slices.IndexFunc(d.MF.Children, func(f *fs.File) bool {
		_, hasKey := d.akaByRoot[f]
		return hasKey && len(aid) > 0 && bytes.HasPrefix(f.AID, aid)
	})
	if i < 0 {
		return AKA{}, fmt.Errorf("it takes the key of the application %s, and none with a key comes before it", aidText(aid))
	}
	source := d.akaByRoot[d.MF.Children[i]]
	own, err := d.readSequence(e, source.Key.Algo)
	if err != nil {
		return AKA{}, err
	}
	shared := source.Sequence
	shared.Slots = slices.Clone(shared.Slots)
	switch mapping.number(tagMappingOptions, 0) {
	case 0:
		shared = own
	case sharesRulesAndStart:
	case sharesRules:
		shared.Slots = own.Slots
	default:
		d.notef("%s is to share its sequence numbers with %s; here each keeps its own", nameOf(d.application), nameOf(d.MF.Children[i]))
	}
	return AKA{source.Key, shared}, nil
}

func readKey(algorithm object) (auth.Key, error) {
	id := algorithm.number(tagAlgorithmID, 0)
	if id < 1 || id > len(algorithms) {
		return auth.Key{}, fmt.Errorf("its algorithm has the number %d, not 1 (MILENAGE), 2 (TUAK) or 3 (XOR)", id)
	}
	key := auth.Key{Algo: algorithms[id-1], K: algorithm.bytes(tagK)}
	if len(key.K) != 16 && (len(key.K) != 32 || key.Algo != auth.TUAK) {
		return auth.Key{}, fmt.Errorf("its K has %d bytes, which %s does not take", len(key.K), key.Algo)
	}
	if size := key.Algo.OPLen(); size > 0 {
		key.OP = algorithm.bytes(tagOPc)
		if len(key.OP) != size {
			return auth.Key{}, fmt.Errorf("its OPc has %d bytes, but %s takes %d", len(key.OP), key.Algo, size)
		}
	}
	read := readOptions
	if key.Algo == auth.Milenage {
		read = readConstants
	}
	if err := read(&key, algorithm); err != nil {
		return auth.Key{}, err
	}
	return key, key.Check()
}

func readConstants(key *auth.Key, algorithm object) error {
	constants := milenage.DefaultConstants()
	r := algorithm.field(tagRotations).value
	c := algorithm.field(tagConstants).value
	if r != nil && len(r) != 5 || c != nil && len(c) != 80 {
		return errors.New("its constants r and c do not have 5 and 80 bytes")
	}
	if slices.ContainsFunc(r, func(bits byte) bool { return bits > 127 }) {
		return errors.New("one of its rotations is by more than 127 bits")
	}
	copy(constants.R[:], r)
	for i := range len(c) / 16 {
		constants.C[i] = [16]byte(c[16*i:])
	}
	key.SetConstants(constants)
	return nil
}

func readOptions(key *auth.Key, algorithm object) error {
	options := algorithm.number(tagOptions, 0)
	res := options & 7
	mac := options >> 3 & 7
	if res >= len(resSizes) || mac >= len(macSizes) && key.Algo == auth.TUAK {
		return fmt.Errorf("its options %02X name no known size of RES or MAC", options)
	}
	if key.Algo == auth.XOR3G {
		if resSizes[res] != 128 {
			key.RESLen = resSizes[res] / 8
		}
		return nil
	}
	keyBits := 128
	if options&longKeys != 0 {
		keyBits = 256
	}
	iterations := algorithm.number(tagIterations, 1)
	if iterations == 0 {
		return errors.New("it has no iterations of Keccak")
	}
	key.TUAK = tuak.Config{RESBits: resSizes[res], MACBits: macSizes[mac], CKBits: keyBits, IKBits: keyBits, Iterations: iterations}
	return nil
}

// finishAKA gives the card the parameters of its first USIM and its first ISIM.
func (d *decoder) finishAKA() error {
	for _, f := range d.MF.Children {
		root := fs.RootOf(f.AID)
		context, authenticates := contexts[root]
		parameters, found := d.akaByRoot[f]
		switch {
		case !authenticates:
		case !found:
			d.notef("warning: the package has no key for %s", nameOf(f))
		case f.Path() == root:
			d.AKA[context] = parameters
		case !reflect.DeepEqual(parameters.Key, d.AKA[context].Key):
			d.notef("skipped: the key of %s, since every %s of a card here has the first one's", nameOf(f), root)
		}
	}
	return nil
}

// writeAKA follows an application's files.
func (e *encoder) writeAKA(application *fs.File) error {
	parameters, found := e.AKA[contexts[fs.RootOf(application.AID)]]
	if !found {
		return nil
	}
	key, err := parameters.Key.Derived()
	if err != nil {
		return fmt.Errorf("the key of %s: %w", nameOf(application), err)
	}
	algorithm, err := keyBytes(key)
	if err != nil {
		return fmt.Errorf("the key of %s (%v): %w", nameOf(application), key, err)
	}
	e.needKey(key)
	e.element(tagAKA, tlv.New(tagBody, algorithm), e.sequenceBytes(parameters.Sequence, key.Algo))
	return nil
}

func keyBytes(key auth.Key) ([]byte, error) {
	id := slices.Index(algorithms, key.Algo) + 1
	if id == 0 {
		return nil, errors.New("a package has only milenage, tuak and xor-3g")
	}
	options, err := optionsOf(key)
	if err != nil {
		return nil, err
	}
	opc := key.OP
	if key.Algo == auth.XOR3G {
		opc = make([]byte, 16) // the field is required, and ignored
	}
	b := slices.Concat(tlv.Integer(tagAlgorithmID, id), tlv.Of(tagOptions, options), tlv.New(tagK, key.K), tlv.New(tagOPc, opc))
	switch key.Algo {
	case auth.Milenage:
		r, c := key.ConstantsBytes()
		usualR, usualC := auth.Key{}.ConstantsBytes()
		b = slices.Concat(b, octetsUnless(tagRotations, r, usualR), octetsUnless(tagConstants, c, usualC))
	case auth.TUAK:
		b = append(b, integerUnless(tagIterations, key.TUAK.WithDefaults().Iterations, 1)...)
	}
	return tlv.New(tagAlgorithm, b), nil
}

// optionsOf refuses a key that would answer otherwise in an eUICC.
func optionsOf(key auth.Key) (byte, error) {
	switch key.Algo {
	case auth.Milenage:
		if cmp.Or(key.RESLen, 8) != 8 {
			return 0, errors.New("in a package, milenage has a RES of 8 bytes")
		}
		return byte(slices.Index(resSizes, 64)), nil
	case auth.XOR3G:
		res := slices.Index(resSizes, 8*cmp.Or(key.RESLen, 16))
		if res < 0 {
			return 0, errors.New("in a package, xor-3g has a RES of 4, 8 or 16 bytes")
		}
		return byte(res), nil
	}
	t := key.TUAK.WithDefaults()
	if t.CKBits != t.IKBits {
		return 0, errors.New("in a package, CK and IK are equally long")
	}
	options := byte(slices.Index(resSizes, t.RESBits) | slices.Index(macSizes, t.MACBits)<<3)
	if t.CKBits == 256 {
		options |= longKeys
	}
	return options, nil
}

package settings

import (
	"cmp"
	"slices"
	"strings"

	"simkit/card/ef"
	"simkit/internal/base/value"
	"simkit/internal/base/yamlfile"
	"simkit/internal/content/auth"
	"simkit/internal/content/spelling"
)

// A Field is one setting. Its name is that of a flag and, with _ for -, of a key in
// a profile or a network file.
type Field struct {
	Name, Arg, Help string
	Kind            Kind
	setter
}

// A Kind sorts the fields by who may set them, and how.
type Kind uint8

// The kinds, which combine.
const (
	Personal Kind = 1 << iota // differs from card to card, so a network file may not set it
	Secret                    // is never shown
	Key                       // describes the key, so commands that only authenticate take it too
	Text                      // is taken as it is; any other may be given as @FILE or env:NAME
)

// Fields lists the settings.
var Fields = []Field{
	{"iccid", "DIGITS", "the card's number, where the model lets it be written", Personal, one(spelling.ParseICCID, func(s *Settings) *ef.ICCID { return &s.ICCID })},
	{"imsi", "DIGITS", "the subscriber's identity; its dependants change with it", Personal, one(spelling.ParseIMSI, func(s *Settings) *ef.IMSI { return &s.IMSI })},
	{"mnclen", "2|3", "the digits in the IMSI's MNC (default: the card's, or what the country uses)", 0, one(mncLen, func(s *Settings) *int { return &s.MNCLen })},
	{"mcc", "DIGITS", "the country that the IMSI must be in", 0, one(digits(3, 3), func(s *Settings) *string { return &s.Home.MCC })},
	{"mnc", "DIGITS", "the network that the IMSI must be in; sets the MNC length", 0, one(digits(2, 3), func(s *Settings) *string { return &s.Home.MNC })},

	{"ki", "HEX", "the subscriber's key K", Personal | Secret | Key, setter{set: setK}},
	{"op", "HEX", "the operator's OP or TOP, from which OPc is derived", Secret | Key, one(ParseKey, func(s *Settings) *[]byte { return &s.OP })},
	{"opc", "HEX", "the subscriber's OPc or TOPc", Personal | Secret | Key, one(ParseKey, func(s *Settings) *[]byte { return &s.OPc })},
	{"op-on-card", "", "store OP itself on the card, not OPc", 0, one(yamlfile.ParseBool, func(s *Settings) *bool { return &s.OPOnCard })},
	{"algo", "NAME", "milenage, tuak, xor, comp128v1, comp128v2, comp128v3 or one-block", Key, one(auth.ParseAlgo, func(s *Settings) *auth.Algo { return &s.Algo })},
	{"algo-2g", "NAME", "the algorithm for 2G alone", Key, one(auth.ParseAlgo, func(s *Settings) *auth.Algo { return &s.Algo2G })},
	{"algo-3g", "NAME", "the algorithm for 3G, LTE, 5G and IMS alone", Key, one(auth.ParseAlgo, func(s *Settings) *auth.Algo { return &s.Algo3G })},
	{"sres", "1|2", "the SRES derivation function of TS 55.205", Key, one(number(1, 2), func(s *Settings) *int { return &s.SRES })},
	{"res-len", "BYTES", "shorten the RES of MILENAGE or XOR", Key, one(number(4, 16), func(s *Settings) *int { return &s.RESLen })},
	{"milenage-r", "HEX", "r1 to r5, a byte each", Key, one(rotations, func(s *Settings) **[5]byte { return &s.R })},
	{"milenage-c", "HEX", "c1 to c5, 16 bytes each", Secret | Key, one(addends, func(s *Settings) **[5][16]byte { return &s.C })},
	{"tuak-mac-bits", "BITS", "64, 128 or 256", Key, one(among(64, 128, 256), func(s *Settings) *int { return &s.TUAK.MACBits })},
	{"tuak-res-bits", "BITS", "32, 64, 128 or 256", Key, one(among(32, 64, 128, 256), func(s *Settings) *int { return &s.TUAK.RESBits })},
	{"tuak-ck-bits", "BITS", "128 or 256", Key, one(among(128, 256), func(s *Settings) *int { return &s.TUAK.CKBits })},
	{"tuak-ik-bits", "BITS", "128 or 256", Key, one(among(128, 256), func(s *Settings) *int { return &s.TUAK.IKBits })},
	{"tuak-iterations", "N", "Keccak iterations", Key, one(number(1, 255), func(s *Settings) *int { return &s.TUAK.Iterations })},

	{"sqn", "HEX", "the network's SQN; the card is reset to one step behind it", 0, setter{set: setSQN}},
	{"sqn-check", "on|off", "whether the card refuses a stale SQN", 0, one(optional(yamlfile.ParseBool), func(s *Settings) **bool { return &s.CheckSQN })},
	{"sqn-ind-bits", "N", "the length of IND", 0, one(optional(number(0, 5)), func(s *Settings) **int { return &s.INDBits })},
	{"sqn-delta", "N|off", "how far SEQ may jump ahead", 0, one(optional(limit), func(s *Settings) **uint64 { return &s.Delta })},
	{"sqn-age-limit", "N|off", "how far SEQ may lag behind", 0, one(optional(limit), func(s *Settings) **uint64 { return &s.AgeLimit })},

	{"acc", "HEX", "the access classes, 4 digits", 0, one(hex(2), func(s *Settings) *[]byte { return &s.ACC })},
	{"opmode", "HEX", "the operation mode in EF.AD: 00, 80, 01, 81, 02 or 04", 0, one(mode, func(s *Settings) *[]byte { return &s.Mode })},
	{"name", "TEXT", "the service provider name (SPN)", Text, one(optional(providerName), func(s *Settings) **string { return &s.Name })},
	{"msisdn", "NUMBER", "the subscriber's number, or none", Personal, one(optional(phoneNumber), func(s *Settings) **ef.Number { return &s.MSISDN })},
	{"smsc", "NUMBER", "the SMS centre's number, or none", 0, one(optional(phoneNumber), func(s *Settings) **ef.Number { return &s.SMSC })},
	{"smsp", "HEX", "the first record of EF.SMSP: a name if any, then 28 bytes of parameters", 0, one(messageParameters, func(s *Settings) *[]byte { return &s.SMSP })},

	{"operator-name", "TEXT", "the name that a phone shows for the home network (PNN and OPL), or none", Text, one(optional(networkName), func(s *Settings) **string { return &s.OperatorName })},
	{"operator-short-name", "TEXT", "that name where there is little room", Text, one(optional(networkName), func(s *Settings) **string { return &s.OperatorShortName })},
	{"gid1", "HEX", "the group identifier by which a phone knows the operator's brand, or none", 0, one(groupIdentifier, func(s *Settings) *[]byte { return &s.GID[0] })},
	{"gid2", "HEX", "the second group identifier, or none", 0, one(groupIdentifier, func(s *Settings) *[]byte { return &s.GID[1] })},
	{"ecc", "LIST", "the emergency numbers, such as 112,110:police, or none", 0, many(emergencyNumber, func(s *Settings) *[]EmergencyNumber { return &s.Emergency })},
	{"epdgid", "LIST", "the names or addresses of the home ePDGs, for Wi-Fi calling, or none", Text, many(epdgAddress, func(s *Settings) *[]value.Value { return &s.EPDG })},
	{"epdgSelection", "LIST", "the networks whose ePDG to use, best first, such as 001-01,any", 0, many(epdgNetwork, func(s *Settings) *[]string { return &s.EPDGSelection })},

	{"plmn", "LIST", "the user's preferred networks, such as 001-01,262-01:4g+5g, or none", 0, many(ef.ParseNetwork, func(s *Settings) *[]ef.Network { return &s.PLMNs })},
	{"oplmn", "LIST", "the operator's preferred networks", 0, many(ef.ParseNetwork, func(s *Settings) *[]ef.Network { return &s.OPLMNs })},
	{"hplmn", "LIST", "the home networks and their technologies", 0, many(ef.ParseNetwork, func(s *Settings) *[]ef.Network { return &s.HPLMNs })},
	{"ehplmn", "LIST", "the equivalent home networks", 0, many(ef.ParseNetwork, func(s *Settings) *[]ef.Network { return &s.EHPLMNs })},
	{"fplmn", "LIST", "the forbidden networks", 0, many(ef.ParseNetwork, func(s *Settings) *[]ef.Network { return &s.FPLMNs })},
	{"ust", "LIST", "USIM services to switch, such as +70,-124", 0, many(serviceSwitch, func(s *Settings) *[]Switch { return &s.UST })},
	{"sst", "LIST", "SIM services to switch", 0, many(serviceSwitch, func(s *Settings) *[]Switch { return &s.SST })},
	{"ist", "LIST", "ISIM services to switch", 0, many(serviceSwitch, func(s *Settings) *[]Switch { return &s.IST })},

	{"vgcs", "LIST", "the voice call groups", 0, many(ef.ParseGroupID, func(s *Settings) *[]ef.GroupID { return &s.Groups[ef.VGCS] })},
	{"vbs", "LIST", "the voice broadcast groups", 0, many(ef.ParseGroupID, func(s *Settings) *[]ef.GroupID { return &s.Groups[ef.VBS] })},
	{"group-key", "KEY", "vgcs|vbs:GROUP:1|2:HEX; sets the group up, with an OPc derived from --op", Secret, many(groupKey, func(s *Settings) *[]GroupKey { return &s.GroupKeys })},

	{"impi", "TEXT", "the private IMS identity (default: from the IMSI)", Personal | Text, one(identity, func(s *Settings) *string { return &s.IMPI })},
	{"impu", "LIST", "the public IMS identities", Personal | Text, many(identity, func(s *Settings) *[]string { return &s.IMPU })},
	{"ims-hdomain", "TEXT", "the IMS home domain", Text, one(identity, func(s *Settings) *string { return &s.Domain })},
	{"pcscf", "LIST", "the names or addresses of the P-CSCFs", Text, many(identity, func(s *Settings) *[]string { return &s.PCSCF })},

	{"routing-indicator", "DIGITS", "the 5G routing indicator", 0, one(optional(ef.RoutingIndicator), func(s *Settings) **[2]byte { return &s.Routing })},
	{"suci-key", "LIST", "home network keys, best first, each ID:FILE (PEM, or the core's configuration) or ID:a-public|a-private|b-public|b-private:HEX; or null", 0, setter{List: true, set: setProtections}},
	{"suci-by", "WHO", "who conceals the identity: phone, card or off", 0, one(concealer, func(s *Settings) *Concealer { return &s.SUCIBy })},

	{"aram", "LIST", "apps to add to those with carrier privileges, each HASH or HASH:PACKAGE; none deletes all rules", 0, setter{List: true, set: setRules}},

	{"pin1", "DIGITS", "the new PIN1", Personal | Secret, one(optional(ParsePIN), func(s *Settings) **[8]byte { return &s.PIN1 })},
	{"pin2", "DIGITS", "the new PIN2", Personal | Secret, one(optional(ParsePIN), func(s *Settings) **[8]byte { return &s.PIN2 })},
	{"puk1", "DIGITS", "the card's PUK1", Personal | Secret, one(optional(ParsePUK), func(s *Settings) **[8]byte { return &s.PUK1 })},
	{"puk2", "DIGITS", "the card's PUK2", Personal | Secret, one(optional(ParsePUK), func(s *Settings) **[8]byte { return &s.PUK2 })},
	{"pin1-enabled", "on|off", "whether the card asks for PIN1", 0, one(optional(yamlfile.ParseBool), func(s *Settings) **bool { return &s.PIN1Enabled })},
}

// A setter stores a field's values. Unless List is set, it gets exactly one.
type setter struct {
	List bool
	set  func(s *Settings, values []string) error
}

func one[T any](parse func(string) (T, error), field func(*Settings) *T) setter {
	return setter{set: func(s *Settings, values []string) (err error) {
		*field(s), err = parse(values[0])
		return err
	}}
}

func many[T any](parse func(string) (T, error), field func(*Settings) *[]T) setter {
	return setter{true, func(s *Settings, values []string) error {
		list := make([]T, len(values))
		for i, text := range values {
			item, err := parse(text)
			if err != nil {
				return err
			}
			list[i] = item
		}
		*field(s) = list
		return nil
	}}
}

// Concerns reports whether a field of the kind [Key] has a meaning for an algorithm. The
// empty algorithm stands for any.
func Concerns(name string, algo auth.Algo) bool {
	family, _, _ := strings.Cut(name, "-")
	switch {
	case name == "sres" || name == "algo-2g" || name == "algo-3g":
		return false
	case algo == "" || name == "ki":
		return true
	case family == "op" || family == "opc":
		return algo.OPLen() > 0
	case family == "res":
		return algo == auth.Milenage || algo == auth.XOR3G
	default:
		return family == string(algo)
	}
}

var otherNames = map[string]string{"spn": "name", "epdgselection": "epdgSelection", "epdg-selection": "epdgSelection"}

// Lookup finds a field by its name, in either spelling.
func Lookup(name string) (Field, bool) {
	name = strings.ReplaceAll(name, "_", "-")
	name = cmp.Or(otherNames[name], name)
	if i := slices.IndexFunc(Fields, func(f Field) bool { return f.Name == name }); i >= 0 {
		return Fields[i], true
	}
	return Field{}, false
}

// Shared reports whether a field may be the same for many cards.
func Shared(name string) bool {
	f, _ := Lookup(name)
	return f.Kind&Personal == 0
}

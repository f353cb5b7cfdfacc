package codec

import (
	"errors"
	"slices"

	"simkit/internal/base/value"
	"simkit/internal/content/auth"
)

// No standard covers these files. The clause of each says where its layout is found.
var vendorKinds = slices.Concat(simkitKinds, sjaKinds, sjs1Kinds, fairwavesKinds, grcardKinds)

const simkitSource = "simkit's card format"

var simkitKinds = []*Kind{
	{
		Name: "SIMKIT.AUTH_KEY", Title: "Key and algorithm of one context", Clause: simkitSource,
		layout: withSecrets(tags(
			tag(0x80, field("algorithm", algorithmName)),
			tag(0x81, secretField("ki", rest)),
			tag(0x82, secretField("op", rest)),
			tag(0x83, secretField("opc", rest)),
			tag(0x84, field("sres", enum(1, names{1: "function-1", 2: "function-2"}))),
			tag(0x85, field("res_length", number(1))),
			tag(0x86, milenageRotations, milenageConstants),
			tag(0x87, field("tuak", group(
				field("mac_length", number(1)),
				field("res_length", number(1)),
				field("ck_length", number(1)),
				field("ik_length", number(1)),
				field("iterations", number(1))))))),
		samples: []sample{
			{fromPeer, "8008 6D696C656E616765 8110" + sampleKi + "8310" + sampleOP + "840102 850104 8655" + sampleR + sampleC + "FFFF",
				`{algorithm: milenage, ki: ` + sampleKi + `, opc: ` + sampleOP + `, sres: function-2, res_length: 4, ` + sampleRC + `}`},
			{fromPeer, "8004 7475616B 8110" + sampleKi + "8220" + sampleTOP + "8705 0804102001",
				`{algorithm: tuak, ki: ` + sampleKi + `, op: ` + sampleTOP + `,
				tuak: {mac_length: 8, res_length: 4, ck_length: 16, ik_length: 32, iterations: 1}}`},
		},
	},
	{
		Name: "SIMKIT.SQN", Title: "Sequence numbers and their rules", Clause: simkitSource,
		layout: group(
			bits(1, slices.Concat(sqnRules, []bitField{sqnAcceptNext})...),
			reserved("flags_rfu", 0x03),
			sqnLimits,
			sqnArray),
		samples: []sample{{fromPeer, "71 03 000200000000 000000001000 000000000000 000000000021",
			`{ind_bits: 1, check_sqn: true, check_age: true, check_delta: true, accept_next: false,
			max_delta: 8589934592, age_limit: 4096, sqns: [null, 33]}`}},
	},
	{
		Name: "SIMKIT.GROUP_KEY", Title: "Key of a voice group or broadcast", Clause: simkitSource,
		layout: withSecrets(
			field("service", enum(1, names{0: "vbs", 1: "vgcs"})),
			field("group", number(4)),
			field("key_number", number(1)),
			secretField("v_ki", 16),
			secretField("opc", 16)),
		samples: []sample{{fromPeer, "01 0000012B 02" + sampleKi + sampleOP,
			`{service: vgcs, group: 299, key_number: 2, v_ki: ` + sampleKi + `, opc: ` + sampleOP + `}`}},
	},
}

var algorithmName = single("one of milenage, tuak, xor-3g, xor-2g, comp128v1, comp128v2, comp128v3, one-block", rest,
	func(b []byte) (value.Value, error) { return value.Text(string(b)), nil },
	func(s string) ([]byte, error) {
		algorithm, err := auth.ParseAlgo(s)
		if err != nil {
			return nil, err
		}
		if algorithm == auth.XOR {
			return nil, errors.New("expected xor-2g or xor-3g")
		}
		return []byte(algorithm), nil
	})

var fairwavesKinds = []*Kind{
	{
		Name: "FAIRWAVES.KI", Title: "Subscriber key", Clause: "pySim, legacy/cards.py",
		layout: bareKi, samples: bareKiSamples,
	},
	{
		Name: "FAIRWAVES.OP_OPC", Title: "OP or OPc", Clause: "pySim, legacy/cards.py",
		layout: flaggedOP, samples: flaggedOPSamples,
	},
}

const openCellsSource = "Open Cells, program_uicc"

var grcardKinds = []*Kind{
	{
		Name: "GRCARD.KI", Title: "Subscriber key", Clause: openCellsSource,
		layout: bareKi, samples: bareKiSamples,
	},
	{
		Name: "GRCARD.OP_OPC", Title: "OP or OPc", Clause: openCellsSource,
		Unconfirmed: "that 00 selects OP",
		layout:      flaggedOP, samples: flaggedOPSamples[:1],
	},
	{
		Name: "GRCARD.OPC", Title: "OPc", Clause: openCellsSource,
		layout:  withSecrets(secretField("opc", 16)),
		samples: []sample{{fromPeer, sampleOP, `{opc: ` + sampleOP + `}`}},
	},
	{
		Name: "GRCARD.ALGORITHM", Title: "Authentication algorithm", Clause: openCellsSource,
		Unconfirmed: "the layout",
		layout:      field("algorithm", enum(2, names{0x1910: "milenage", 0x1920: "xor-3g"})),
		samples:     []sample{{fromRecall, "1920", `{algorithm: xor-3g}`}},
	},
	// Only one value is known, and not what its bytes mean.
	{
		Name: "GRCARD.ENABLE", Title: "Switch for MILENAGE", Clause: openCellsSource,
		layout:  field("enable", enum(5, names{0x081C2A0001: "milenage"})),
		samples: []sample{{fromPeer, "081C2A0001", `{enable: milenage}`}},
	},
	{
		Name: "GRCARD.RC", Title: "One rotation and constant of MILENAGE", Clause: openCellsSource,
		layout:  withSecrets(field("r", number(1)), secretField("c", 16)),
		samples: []sample{{fromPeer, "20 00000000000000000000000000000002", `{r: 32, c: "00000000000000000000000000000002"}`}},
	},
	{
		Name: "GRCARD.R", Title: "Rotations of MILENAGE", Clause: openCellsSource,
		layout:  milenageRotations,
		samples: []sample{{fromPeer, sampleR, `{r: [64, 0, 32, 64, 96]}`}},
	},
	{
		Name: "GRCARD.C", Title: "One constant of MILENAGE", Clause: openCellsSource,
		layout:  withSecrets(secretField("c", 16)),
		samples: []sample{{fromPeer, "00000000000000000000000000000008", `{c: "00000000000000000000000000000008"}`}},
	},
	// Tools write the flags 000000 for PIN1, else 010000.
	{
		Name: "GRCARD.PIN", Title: "A PIN and its PUK", Clause: openCellsSource,
		Unconfirmed: "the meanings of the flags and the counters",
		layout: withSecrets(
			field("flags", hex(3)),
			field("pin", secretCode),
			reserved("pin_counters", 0x83, 0x83),
			field("puk", secretCode),
			reserved("puk_counters", 0x8A, 0x8A)),
		samples: []sample{{fromPeer, "010000 31323334FFFFFFFF 8383 3838383838383838 8A8A", `{flags: "010000", pin: "1234", puk: "88888888"}`}},
	},
	{
		Name: "GRCARD.ADM", Title: "An administrative key", Clause: openCellsSource,
		Unconfirmed: "the meanings of the flags and the counters",
		layout: withSecrets(
			field("flags", preset(hex(3), "010000")),
			field("key", secretCode),
			reserved("key_counters", 0x8A, 0x8A)),
		samples: []sample{{fromPeer, "010000 3838383838383838 8A8A", `{flags: "010000", key: "88888888"}`}},
	},
	{
		Name: "GR1.ALGORITHM", Title: "Authentication algorithm", Clause: "Osmocom's wiki, GrcardSIM",
		Unconfirmed: "the layout",
		layout:      field("algorithm", enum(1, names{1: "comp128v1", 2: "comp128v2", 3: "comp128v3"})),
		samples:     []sample{{fromRecall, "03", `{algorithm: comp128v3}`}},
	},
	{
		Name: "GR2.KI", Title: "Subscriber key and algorithm", Clause: "pySim, legacy/cards.py",
		Unconfirmed: "the three bytes before the key",
		layout: withSecrets(
			constant(0x00, 0x10),
			field("algorithm", enum(1, names{0: "comp128v1", 1: "comp128v2", 2: "comp128v3"})),
			secretField("ki", 16)),
		samples: []sample{{fromRecall, "0010 01" + sampleKi, `{algorithm: comp128v2, ki: ` + sampleKi + `}`}},
	},
}

// Layouts that several vendors use.
var (
	bareKi = withSecrets(secretField("ki", 16))

	// OP and OPc have a field each, so that one is never written in the place of the other.
	flaggedOP = withSecrets(choice("op_type",
		when(0, "op", secretField("op", 16)),
		when(1, "opc", secretField("opc", 16))))

	// An operator may keep its own constants to itself (TS 35.206, 5.3).
	milenageConstants = field("c", times(5, hidden(hex(16))))
	milenageRotations = field("r", times(5, number(1)))

	sqnRules      = []bitField{bitNumber("ind_bits", 0x0F), flag("check_sqn", 0x10), flag("check_age", 0x20), flag("check_delta", 0x40)}
	sqnAcceptNext = flag("accept_next", 0x80)
	// The limits count in SQN, not in SEQ.
	sqnLimits = group(field("max_delta", number(6)), field("age_limit", number(6)))
	// The first entry is for IND 0. An empty list forgets every number.
	sqnArray = slots("sqns", number(6), make([]byte, 6)...)
)

var (
	bareKiSamples    = []sample{{fromPeer, sampleKi, `{ki: ` + sampleKi + `}`}}
	flaggedOPSamples = []sample{
		{fromPeer, "01" + sampleOP, `{op_type: opc, opc: ` + sampleOP + `}`},
		{fromPeer, "00" + sampleOP, `{op_type: op, op: ` + sampleOP + `}`},
	}
)

// The keys of the samples, and the default constants of TS 35.206, 4.1.
const (
	sampleKi  = "000102030405060708090A0B0C0D0E0F"
	sampleOP  = "101112131415161718191A1B1C1D1E1F"
	sampleTOP = sampleOP + "202122232425262728292A2B2C2D2E2F"

	sampleR = "4000204060"
	sampleC = "00000000000000000000000000000000 00000000000000000000000000000001 00000000000000000000000000000002" +
		"00000000000000000000000000000004 00000000000000000000000000000008"
	sampleRC = `r: [64, 0, 32, 64, 96], c: ["00000000000000000000000000000000", "00000000000000000000000000000001",
		"00000000000000000000000000000002", "00000000000000000000000000000004", "00000000000000000000000000000008"]`
)

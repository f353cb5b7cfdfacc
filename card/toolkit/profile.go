package toolkit

// A Feature is a bit of the terminal profile: eight times its byte, counted from
// zero, plus its place in the byte (TS 31.111, 5.2).
type Feature int

// The features that concern the messages of this package.
const (
	FeatureProfileDownload Feature = 0
	FeatureSMSDownload     Feature = 1
	FeatureMenuSelection   Feature = 3
	FeatureUSSDInControl   Feature = 6
	FeatureCommandResult   Feature = 8
	FeatureCallControl     Feature = 9
	FeatureUCS2Entry       Feature = 13
	FeatureUCS2Display     Feature = 14
	FeatureDisplayText     Feature = 16
	FeatureGetInput        Feature = 18
	FeatureRefresh         Feature = 23
	FeatureSelectItem      Feature = 24
	FeatureSendSMS         Feature = 25
	FeatureSendUSSD        Feature = 27
	FeatureSetUpMenu       Feature = 29
	FeatureUSSDDownload    Feature = 183
)

var featureOf = map[Type]Feature{
	DisplayText: FeatureDisplayText, GetInput: FeatureGetInput, Refresh: FeatureRefresh,
	SelectItem: FeatureSelectItem, SendUSSD: FeatureSendUSSD, SetUpMenu: FeatureSetUpMenu,
}

// A Profile is the data of TERMINAL PROFILE.
type Profile []byte

// NewProfile returns the profile of a terminal with the given features.
func NewProfile(features ...Feature) (p Profile) {
	for _, f := range features {
		p = append(p, make([]byte, max(0, int(f)/8+1-len(p)))...)
		p[f/8] |= 1 << (f % 8)
	}
	return p
}

// Has reports whether the terminal has a feature.
func (p Profile) Has(f Feature) bool { return int(f)/8 < len(p) && p[f/8]>>(f%8)&1 != 0 }

// Allows reports whether a card may send a command. Any terminal that sent a
// profile gets the types that this package does not build.
func (p Profile) Allows(t Type) bool {
	feature, known := featureOf[t]
	return len(p) > 0 && (!known || p.Has(feature))
}

package keyfile

import (
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"simkit/internal/content/settings"
)

func TestTheShortCutForADMKeysChangesNoAnswer(t *testing.T) {
	t.Parallel()
	shapes := rapid.StringMatching(`\d{7,9}|0{8}|\d{16}|[\da-fA-F]{8}|[\da-fA-F]{14,18}|[\deEx.,+ #-]{8}|[\deEx.,+ #-]{16}`)
	rapid.Check(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(shapes, 20, 20).Draw(t, "texts") {
			if got, want := fmt.Sprint(parseADM(text)), fmt.Sprint(settings.ParseADM(text)); got != want {
				t.Fatalf("%q gives %s, want %s", text, got, want)
			}
		}
	})
}

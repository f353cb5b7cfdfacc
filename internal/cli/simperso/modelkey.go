package simperso

import (
	"cmp"
	"sync"

	"simkit/internal/cli"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
	"simkit/internal/keys/store"
)

// openWithModelsKey is openWithKey, but on a card that has only COMP128 a K without an algorithm
// or an OP takes the model's algorithm, as in a write.
func openWithModelsKey(e *cli.Env, open func(*cli.Env) (*perso.Session, error), overlay func(*settings.Settings) error, rows *rowFlags,
) (*perso.Session, settings.Settings, store.Row, error) {
	openOnce := sync.OnceValues(func() (*perso.Session, error) { return open(e) })
	completed := func(wanted *settings.Settings) error {
		if err := overlay(wanted); err != nil {
			return err
		}
		named := cmp.Or(wanted.Algo, wanted.Algo2G, wanted.Algo3G) != "" || wanted.OP != nil || wanted.OPc != nil
		if wanted.K == nil || named || rows.used() {
			return nil
		}
		s, err := openOnce()
		if err != nil {
			return err
		}
		if algos := s.Model.Algos2G; len(algos) > 0 && algos[0].GSMOnly() {
			wanted.Algo = algos[0]
		}
		return nil
	}
	return openWithKey(e, func(*cli.Env) (*perso.Session, error) { return openOnce() }, completed, rows)
}

package port

// Windows opens a port for one program at a time by itself.
type lock struct{}

func claim(string) (lock, error) { return lock{}, nil }

func (lock) markDamage() bool { return false }

func (lock) Close() error { return nil }

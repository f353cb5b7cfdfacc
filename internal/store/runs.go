package store

// Load returns a card's journal, or nil. With Save and Delete it makes a store a perso.Vault.
func (s *Store) Load(name string) ([]byte, error) { return s.get(kindJournal, name) }

// Save keeps a card's journal, sealed.
func (s *Store) Save(name string, data []byte) error {
	return s.write(func(t tx) error { return t.put(kindJournal, name, data) })
}

// Delete forgets a card's journal.
func (s *Store) Delete(name string) error {
	return s.write(func(t tx) error { return t.remove(kindJournal, name) })
}

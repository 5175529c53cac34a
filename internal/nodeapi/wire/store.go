package wire

import "github.com/sysplex/sysplex/sysplex/store"

// Entry is a store.Entry.
type Entry struct {
	Key      string         `json:"key"`
	Value    []byte         `json:"value"`
	Revision store.Revision `json:"revision"`
}

// Entries is a store.Update, and the answer to a listing or a commit.
type Entries struct {
	Revision store.Revision `json:"revision"`
	Reset    bool           `json:"reset,omitempty"`
	Entries  []Entry        `json:"entries,omitempty"`
	Deleted  []string       `json:"deleted,omitempty"`
}

// Update converts to the store's form.
func (e Entries) Update() store.Update {
	update := store.Update{Revision: e.Revision, Reset: e.Reset, Deleted: e.Deleted}
	for _, entry := range e.Entries {
		update.Put = append(update.Put, store.Entry(entry))
	}
	return update
}

// Condition is a store.Condition.
type Condition struct {
	Key      string         `json:"key"`
	Revision store.Revision `json:"revision"`
}

// Write is a store.Write.
type Write struct {
	Key    string `json:"key"`
	Value  []byte `json:"value,omitempty"`
	Delete bool   `json:"delete,omitempty"`
}

// Transaction is a store.Transaction.
type Transaction struct {
	If   []Condition `json:"if,omitempty"`
	Then []Write     `json:"then,omitempty"`
}

// FromTransaction converts from the store's form.
func FromTransaction(txn store.Transaction) Transaction {
	var converted Transaction
	for _, condition := range txn.If {
		converted.If = append(converted.If, Condition(condition))
	}
	for _, write := range txn.Then {
		converted.Then = append(converted.Then, Write(write))
	}
	return converted
}

// Transaction converts to the store's form.
func (t Transaction) Transaction() store.Transaction {
	var converted store.Transaction
	for _, condition := range t.If {
		converted.If = append(converted.If, store.Condition(condition))
	}
	for _, write := range t.Then {
		converted.Then = append(converted.Then, store.Write(write))
	}
	return converted
}

// FromUpdate converts from the store's form.
func FromUpdate(update store.Update) Entries {
	entries := Entries{Revision: update.Revision, Reset: update.Reset, Deleted: update.Deleted}
	for _, entry := range update.Put {
		entries.Entries = append(entries.Entries, Entry(entry))
	}
	return entries
}

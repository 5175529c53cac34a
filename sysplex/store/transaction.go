package store

import (
	"errors"
	"fmt"
)

// Check reports why every store would refuse the transaction, or returns nil.
func (t Transaction) Check() error {
	if len(t.If) > MaxOperations || len(t.Then) > MaxOperations {
		return fmt.Errorf("%w: %d conditions and %d writes, and %d of each are allowed", ErrTooLarge, len(t.If), len(t.Then), MaxOperations)
	}
	size := 0
	for _, condition := range t.If {
		if condition.Key == "" {
			return errors.New("a condition has no key")
		}
		size += len(condition.Key)
	}
	written := make(map[string]bool, len(t.Then))
	for _, write := range t.Then {
		if write.Key == "" {
			return errors.New("a write has no key")
		}
		if written[write.Key] {
			return fmt.Errorf("the transaction writes %q twice", write.Key)
		}
		written[write.Key] = true
		size += len(write.Key) + len(write.Value)
	}
	if size > MaxTransactionBytes {
		return fmt.Errorf("%w: %d bytes, and %d are allowed", ErrTooLarge, size, MaxTransactionBytes)
	}
	return nil
}

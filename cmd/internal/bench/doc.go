// Package bench measures the product from outside, beside Pacemaker and keepalived, on test hosts in
// network namespaces. It works on Linux only. docs/performance.md has the method and the figures.
package bench

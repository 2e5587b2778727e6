"""Park and Zhang's chunker: heuristic rules, then memories of their errors."""

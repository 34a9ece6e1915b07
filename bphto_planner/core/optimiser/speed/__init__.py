"""The longitudinal problem: the smoothest and fastest s(t) within a candidate's ST graph."""

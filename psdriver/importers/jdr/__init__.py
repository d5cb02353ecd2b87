"""FlowframTk drawings: JDR, which is binary, and AJR, which is the same as text."""

"""The colours that the figures and the widget share. Each has one meaning."""

# Okabe and Ito's colour-blind safe hues; grey stands in for black, which a dark theme would hide.
GROUP_COLORS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")

# Clusters are many and always numbered, so two alternating tones of one hue tell neighbours apart.
CLUSTER_COLORS = ("#474F9E", "#8189D0")

# Neighbouring chromosomes.
CHROMOSOME_COLORS = ("#5F6673", "#A9AFBA")

ZERO_COLOR = "#F4F6FA"
ONE_COLOR = "#1B2A49"
MISSING_COLOR = "#E8A598"
BOUNDARY_COLOR = "#E5484D"
THRESHOLD_COLOR = "#B42318"  # a level of significance, and cautions

# r² with a lead column, from low to high.
CORRELATION_COLORS = ("#C9CED8", "#F2A3A0", "#B42318", "#5C0A0A")

# Low, middle and high values of a covariate.
COVARIATE_COLORS = ("#762A83", "#F1F1F1", "#1B7837")

# The levels of a trait: dark and pale by turns, where the groups' hues are all vivid.
LEVEL_COLORS = ("#D9C2E3", "#762A83", "#BFDD9A", "#3F5B16", "#E3CDA4", "#6B4420", "#F5C4CB", "#8C1C36")

# The 9-bus case in resources/wecc9, as it is. It fits the licence that comes with gurobipy.
source: wecc9

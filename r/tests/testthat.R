library(testthat)
library(pointstudy)

test_check("pointstudy")

library(testthat)
library(ppkrige)

test_check("ppkrige")

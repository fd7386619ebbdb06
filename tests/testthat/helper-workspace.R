# Puts objects in the workspace until the caller ends. Old spatstat looks for a formula's functions
# nowhere else.
local_workspace <- function(..., frame = parent.frame()) {
  objects <- list(...)
  list2env(objects, globalenv())
  withr::defer(rm(list = intersect(names(objects), ls(globalenv())), envir = globalenv()), frame)
}

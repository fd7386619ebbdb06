# Maps of real patterns from the counts of 60 districts alone, scored on the true points, beside
# Tobler's smoothing. A score is the nats gained for each point over a map that is flat in each
# district. PPKRIGE_PUBLISHED names a folder with the data of other packages, as for real-data.R,
# and with imdepi.RData (from surveillance).
source("bench/dated-data.R", local = TRUE)
source("tests/testthat/helper-areas.R", local = TRUE)

patterns <- list("Lightning fires" = function() {
  unmark(subset(clmfires, clmfires$marks$cause == "lightning"))
})
if (nzchar(Sys.getenv("PPKRIGE_PUBLISHED"))) {
  patterns[["Foot-and-mouth"]] <- function() in_hull(published("fmd")[, 1], published("fmd")[, 2])
  patterns$Japan <- real_cases[["Japanese earthquakes"]]
  patterns$Meningococcal <- function() unmark(dated_cases$Meningococcal())
}

# Averages each pixel's neighbours, and restores each district's total, until nothing changes.
tobler <- function(flat, owner) {
  totals <- function(values) stats::ave(values, owner, FUN = sum)
  inside <- !is.na(flat)
  around <- function(m) {
    rbind(m[-1, ], 0) + rbind(0, m[-nrow(m), ]) + cbind(m[, -1], 0) + cbind(0, m[, -ncol(m)]) + m
  }
  map <- replace(flat, !inside, 0)
  for (round in 1:1500) {
    smooth <- (around(map) / around(inside))[inside]
    map[inside] <- smooth * totals(flat[inside]) / pmax(totals(smooth), 1e-300)
  }
  map[inside]
}

gains <- function(X, seed) {
  set.seed(seed)
  districts <- districts_of(Window(X), 60)
  zones <- as.im(districts, dimyx = 96)
  inside <- !is.na(zones$v)
  owner <- zones$v[inside]
  seen <- pixellate(X, W = as.mask(Frame(zones), dimyx = 96))$v[inside]
  flat <- stats::ave(seen, owner)
  # Every map is judged on where in its district it puts a point.
  gain <- function(map) {
    shares <- map / stats::ave(map, owner)
    sum((seen * log(shares))[seen > 0]) / sum(seen)
  }
  mapped <- function(method) {
    fit <- suppressWarnings(quietly(local_intensity(
      area_counts(districts, tile_counts(X, districts)),
      method = method
    )))
    map <- predict(fit, locations = as.data.frame(zones)[c("x", "y")], positive = TRUE)
    pmax(map, if (method == "linear") 0.1 * stats::ave(map, owner) else 0)
  }
  smoothed <- tobler(replace(matrix(NA_real_, 96, 96), inside, flat), owner)
  c(lgcp = gain(mapped("lgcp")), linear = gain(mapped("linear")), Tobler = gain(smoothed))
}

# A few large clusters can decide one layout, so there are many, and their mean has an error.
layouts <- 12
row <- function(name) {
  scores <- mapply(gains, list(patterns[[name]]()), seq_len(layouts))
  lead <- scores["lgcp", ] - scores["Tobler", ]
  c(
    list(data = name),
    rowMeans(scores),
    list("lgcp less Tobler" = mean(lead), se = sd(lead) / sqrt(layouts), wins = sum(lead > 0))
  )
}
print_table(
  paste("Nats gained for each point, over", layouts, "layouts of districts"),
  lapply(names(patterns), row)
)

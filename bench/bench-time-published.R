# A trend and some changes that are known from elsewhere. PPKRIGE_PUBLISHED names a folder as for
# dated-data.R, with mrsea.rda (from inlabru) too. Nothing is run when it is unset.
source("bench/dated-data.R", local = TRUE)

if (nzchar(Sys.getenv("PPKRIGE_PUBLISHED"))) {
  # A Poisson regression on districts and months gives -0.0444, with a standard error of 0.0198.
  X <- dated_cases$Meningococcal()
  fit <- quietly(local_intensity(X ~ time, time = marks(X), method = "lgcp"))
  print_table(
    "The yearly trend in meningococcal disease",
    list(summary(fit)$coefficients["time", ])
  )

  # Birds that were simulated in four seasons, before and after an impact.
  birds <- published("mrsea")
  truth <- c(3404, 1150, 957, 1514, 3375, 1141, 949, 1502)
  period_of <- function(layer) layer$season + 4 * layer$impact
  survey <- transects(birds$samplers, 0.25, recount = TRUE, time = period_of(birds$samplers))
  seconds <- seconds_of(
    fit <- quietly(local_intensity(
      sf::st_geometry(birds$points),
      observed = survey,
      window = birds$boundary,
      time = period_of(birds$points),
      method = "lgcp"
    ))
  )
  change <- predict_count(fit, birds$boundary, relative_to = 1)[-1]
  change$truth <- truth[-1] / truth[1]
  print_table(
    paste("MRSea: each period over the first, from a fit of", signif(seconds, 2), "s"),
    list(change)
  )
  cat(
    "In their intervals:",
    sum(change$lower <= change$truth & change$truth <= change$upper),
    "of 7\n"
  )
}

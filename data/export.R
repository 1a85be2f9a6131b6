# Writes the bundled series from R's datasets package. Run in this folder.
export <- function(x, name) {
  year <- floor(time(x) + 1e-6)
  date <- if (frequency(x) == 12) sprintf("%d-%02d", year, cycle(x)) else year
  table <- data.frame(date = as.character(date), value = as.numeric(x))
  write.csv(table, paste0(name, ".csv"), row.names = FALSE, quote = FALSE)
}
export(AirPassengers, "airline")
export(lynx, "lynx")
export(sunspot.year, "sunspots")

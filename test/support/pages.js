/** A page without its start time and its duration, which differ from one run to the next. */
export function withoutPageTimes(page) {
  return page
    .replace(/>Started [^<]*/, '>Started TIME')
    .replace(/<time>[^<]*<\/time><\/p> */g, '<time></time></p>');
}

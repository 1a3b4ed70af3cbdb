// Keeps a job's progress current, and shows the next page once the job has ended.
// While the job runs, the server marks the element #job with data-watch. This fetches the page again every 1.5 seconds
// and copies that element from it. A fetch that fails is tried again.
(function watch() {
  if (!document.querySelector("#job[data-watch]")) return;
  setTimeout(function () {
    fetch(location.href, { redirect: "manual" })
      .then(function (response) {
        if (response.status >= 500) throw new Error("try again");
        return response.text();
      })
      .then(function (html) {
        var shownJob = document.getElementById("job");
        var fetchedJob = new DOMParser().parseFromString(html, "text/html").querySelector("#job[data-watch]");
        if (!fetchedJob) return location.reload();
        if (shownJob.innerHTML !== fetchedJob.innerHTML) shownJob.innerHTML = fetchedJob.innerHTML;
        watch();
      })
      .catch(watch);
  }, 1500);
})();

// Keeps a job's progress current, and shows the next page once the job has ended.
(function watch() {
  if (!document.querySelector("#job[data-watch]")) return;
  setTimeout(function () {
    fetch(location.href, { redirect: "manual" })
      .then(function (response) {
        if (response.status >= 500) throw new Error("try again");
        return response.text();
      })
      .then(function (html) {
        var shown = document.getElementById("job");
        var fresh = new DOMParser().parseFromString(html, "text/html").querySelector("#job[data-watch]");
        if (!fresh) return location.reload();
        if (shown.innerHTML !== fresh.innerHTML) shown.innerHTML = fresh.innerHTML;
        watch();
      })
      .catch(watch);
  }, 1500);
})();

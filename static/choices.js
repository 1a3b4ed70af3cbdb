// Conveniences for the page on which a teacher ticks schools. The page works without this file.
//
// htmx posts the form at each press of a button, and swaps the answer into the page. This file keeps the bar at the
// foot of the screen true, sends a press again if a bad signal lost it, and guards against double taps.
//
// A ticked box posts its school's code as "tick". A box that was ticked when the page was made also posts it as "was",
// and the server saves only the difference. transfers/views/teacher/changes.py lists all the fields.
//
// The form's data-state is "saved", "unsaved", "saving" or "failed", and the style sheet shows the matching words in
// the bar. Its data-doubt is set after a press that got no answer, while nobody knows whether that press was saved.
(function () {
  "use strict";
  var isLeavingPage = false; // whether a press is taking the teacher to another page
  var hasPickedFilter = false; // whether she has picked from a filter's menu since the last answer
  var unansweredPresses = []; // the fields of each press that got no answer, and that the form does not remember
  var latestPress = []; // the fields of the latest press, as [name, value] pairs

  function form() { return document.getElementById("chooser"); }
  function listing() { return document.getElementById("listing"); }

  // Press the hidden button that asks for the list which the filters now describe.
  function applyFilters() { document.getElementById("follow").click(); }

  // Return how many changes are not saved yet, and by how much they would raise the number of ticked schools.
  function unsavedChanges() {
    var changes = { count: 0, ticksGained: 0 };
    form().querySelectorAll("input[name=tick]").forEach(function (box) {
      if (box.checked !== box.defaultChecked) {
        changes.count += 1;
        changes.ticksGained += box.checked ? 1 : -1;
      }
    });
    form().querySelectorAll(".moves input").forEach(function (box) { if (box.value) changes.count += 1; });
    var answer = form().querySelector("[name=remain]:checked");
    if (answer && answer.value !== form().elements.remain_was.value) changes.count += 1;
    changes.count += unansweredPresses.length;
    return changes;
  }

  // Show in the bar how many schools are ticked, and whether everything is saved.
  function updateSaveBar() {
    var changes = unsavedChanges();
    var count = document.getElementById("count");
    count.textContent = Number(listing().dataset.saved) + changes.ticksGained;
    count.parentNode.hidden = false;
    form().dataset.state = changes.count ? "unsaved" : form().dataset.doubt ? "failed" : "saved";
  }

  // Make the next press send this box as a change, even if the box is back as the page first showed it.
  // A save whose answer was lost may still have gone through, so undoing one of its changes must be sent too.
  function markAsChanged(box) {
    var wasField = form().querySelector('[name=was][value="' + CSS.escape(box.value) + '"]');
    if (wasField) wasField.remove();
    box.defaultChecked = !box.checked;
    if (box.defaultChecked) {
      var hidden = { type: "hidden", name: "was", value: box.value };
      listing().append(Object.assign(document.createElement("input"), hidden));
    }
    // This tap comes after the unanswered presses, so they no longer say anything of this box.
    var isOfAnotherBox = function (field) { return !/^(tick|was)$/.test(field[0]) || field[1] !== box.value; };
    unansweredPresses = unansweredPresses.map(function (fields) { return fields.filter(isOfAnotherBox); });
  }

  // React to a pick from a filter's menu, to a tick, and to an answer to "Would you rather remain at your school?".
  document.addEventListener("change", function (event) {
    if (event.target.matches("select") && window.htmx) {
      hasPickedFilter = true;
      applyFilters();
    }
    if (form().dataset.doubt && event.target.name === "tick") markAsChanged(event.target);
    if (form().dataset.doubt && event.target.name === "remain") form().elements.remain_was.value = "";
    if (event.target.name === "tick" || event.target.name === "remain") updateSaveBar();
  });

  // Keep the latest press, which got no answer, to be sent again with the next one, whichever button that is.
  // Only some buttons need this. A box is still ticked after a failed save, but "Tick all" or "Up" would be lost.
  function rememberUnanswered() {
    var button = buttonOf(latestPress);
    if (!/^(all|all:.*|none|keep|discard|rank:.*)$/.test(button)) return;
    unansweredPresses = unansweredPresses.filter(function (fields) { return buttonOf(fields) !== button; });
    unansweredPresses.push(latestPress);
  }

  // Return the value of the button that posted these fields.
  function buttonOf(fields) { return new URLSearchParams(fields).get("do"); }

  // Note the fields of each press as it is sent, and add the unanswered presses to it.
  document.addEventListener("htmx:configRequest", function (event) {
    var formData = event.detail.formData;
    // The teacher can still change a typed number or her answer, so those are always read from the form itself.
    latestPress = Array.from(formData).filter(function (field) { return !/^(number:|remain|csrf)/.test(field[0]); });
    unansweredPresses.forEach(function (fields) {
      formData.append("unanswered", new URLSearchParams(fields).toString());
    });
  });

  // A number that is typed in a "Move to" box is an unsaved change.
  document.addEventListener("input", function (event) { if (event.target.closest(".moves")) updateSaveBar(); });

  // Ignore taps on the ranked list for half a second after a move.
  // By the second half of a double tap, another school's button may have moved under the finger.
  var lastMoveTime = 0;
  document.addEventListener("click", function (event) {
    if (!event.detail) return; // This click came from the keyboard.
    if (event.timeStamp - lastMoveTime < 500 && event.target.closest(".ranked")) event.preventDefault();
    else if (event.target.closest(".moves button")) lastMoveTime = event.timeStamp;
  }, true);

  // Ignore the second half of a double tap on a school, which would take the tick away again.
  var lastTappedRow = null;
  document.addEventListener("click", function (event) {
    var row = event.target.closest(".school");
    if (row && row === lastTappedRow && event.detail === 2) event.preventDefault();
    lastTappedRow = row;
  });

  document.addEventListener("htmx:beforeRequest", function () { form().dataset.state = "saving"; });

  // When the server redirects, it has dealt with the press, so leaving the page needs no warning.
  document.addEventListener("htmx:beforeOnLoad", function (event) {
    isLeavingPage = Boolean(event.detail.xhr.getResponseHeader("HX-Redirect"));
  });

  // Treat an answer as an error unless it has the header that this site sends with a list.
  // A Wi-Fi sign-in page also answers 200, and must not take the form's place.
  document.addEventListener("htmx:beforeSwap", function (event) {
    if (!event.detail.xhr.getResponseHeader("HX-Replace-Url")) {
      event.detail.shouldSwap = false;
      event.detail.isError = true;
    }
  });

  // Forget the unanswered presses once an answer has been swapped in, since they were sent with it.
  // The answer may hold only the list. The form around it is then the old one, so its state is reset here.
  document.addEventListener("htmx:afterSwap", function () {
    delete form().dataset.doubt;
    unansweredPresses = [];
    form().action = location.href;
    updateSaveBar();
    // A filter that the teacher picked while that answer was on its way has not been asked for yet.
    var listSettings = new URLSearchParams(location.search);
    var differsFromList = function (select) { return select.value !== (listSettings.get(select.name) || ""); };
    if (hasPickedFilter && Array.from(form().querySelectorAll("select")).some(differsFromList)) {
      setTimeout(applyFilters);
    }
    hasPickedFilter = false;
  });

  // When a press gets no proper answer, say so in the bar and keep the press to send again.
  ["htmx:sendError", "htmx:timeout", "htmx:responseError"].forEach(function (name) {
    document.addEventListener(name, function () {
      form().dataset.state = form().dataset.doubt = "failed";
      rememberUnanswered();
    });
  });

  // If htmx did not load, every press loads a new page, and that needs no warning.
  document.addEventListener("submit", function () { isLeavingPage = !window.htmx; });

  // Have the browser warn the teacher before she leaves the page with unsaved changes.
  window.addEventListener("beforeunload", function (event) {
    if (!isLeavingPage && unsavedChanges().count) event.preventDefault();
  });

  // Set the bar when the page is shown, which may be by the Back button with boxes already changed.
  window.addEventListener("pageshow", updateSaveBar);
})();

// Only conveniences live here: the choices page works without this file.
(function () {
  "use strict";
  var leaving = false;
  var picked = false;
  var unanswered = []; // the fields of each press that got no answer, and that the form itself does not remember
  var pressed = []; // the fields of the latest press

  function form() { return document.getElementById("chooser"); }
  function listing() { return document.getElementById("listing"); }

  function follow() { document.getElementById("follow").click(); }

  function changes() {
    var found = { count: 0, net: 0 };
    form().querySelectorAll("input[name=tick]").forEach(function (box) {
      if (box.checked !== box.defaultChecked) {
        found.count += 1;
        found.net += box.checked ? 1 : -1;
      }
    });
    form().querySelectorAll(".moves input").forEach(function (box) { if (box.value) found.count += 1; });
    var answer = form().querySelector("[name=remain]:checked");
    if (answer && answer.value !== form().elements.remain_was.value) found.count += 1;
    found.count += unanswered.length;
    return found;
  }

  function refresh() {
    var found = changes();
    var count = document.getElementById("count");
    count.textContent = Number(listing().dataset.saved) + found.net;
    count.parentNode.hidden = false;
    form().dataset.state = found.count ? "unsaved" : form().dataset.doubt ? "failed" : "saved";
  }

  // A save whose answer was lost may still have gone through. Undoing one of its changes must then be sent too.
  function insist(box) {
    var was = form().querySelector('[name=was][value="' + CSS.escape(box.value) + '"]');
    if (was) was.remove();
    box.defaultChecked = !box.checked;
    if (box.defaultChecked) {
      var hidden = { type: "hidden", name: "was", value: box.value };
      listing().append(Object.assign(document.createElement("input"), hidden));
    }
    // This tap comes after the unanswered presses, so they no longer say anything of this box.
    var isOfAnotherBox = function (field) { return !/^(tick|was)$/.test(field[0]) || field[1] !== box.value; };
    unanswered = unanswered.map(function (fields) { return fields.filter(isOfAnotherBox); });
  }

  document.addEventListener("change", function (event) {
    if (event.target.matches("select") && window.htmx) {
      picked = true;
      follow();
    }
    if (form().dataset.doubt && event.target.name === "tick") insist(event.target);
    if (form().dataset.doubt && event.target.name === "remain") form().elements.remain_was.value = "";
    if (event.target.name === "tick" || event.target.name === "remain") refresh();
  });

  // A ticked box is still ticked after a failed save, but "Tick all" or "Up" would be forgotten.
  // So such a press is sent again with the next one, whichever button that is.
  function rememberUnanswered() {
    var button = buttonOf(pressed);
    if (!/^(all|none|keep|discard|rank:.*)$/.test(button)) return;
    unanswered = unanswered.filter(function (fields) { return buttonOf(fields) !== button; });
    unanswered.push(pressed);
  }

  function buttonOf(fields) { return new URLSearchParams(fields).get("do"); }

  document.addEventListener("htmx:configRequest", function (event) {
    var sending = event.detail.formData;
    // She can still change a typed number or her answer, so only the form speaks for those.
    pressed = Array.from(sending).filter(function (field) { return !/^(number:|remain|csrf)/.test(field[0]); });
    unanswered.forEach(function (fields) { sending.append("unanswered", new URLSearchParams(fields).toString()); });
  });

  document.addEventListener("input", function (event) { if (event.target.closest(".moves")) refresh(); });

  // By the second half of a double tap, another school's button may have moved under the finger.
  var movedAt = 0;
  document.addEventListener("click", function (event) {
    if (!event.detail) return; // the keyboard
    if (event.timeStamp - movedAt < 500 && event.target.closest(".ranked")) event.preventDefault();
    else if (event.target.closest(".moves button")) movedAt = event.timeStamp;
  }, true);

  // The second half of a double tap would take the tick away again.
  var lastTapped = null;
  document.addEventListener("click", function (event) {
    var row = event.target.closest(".school");
    if (row && row === lastTapped && event.detail === 2) event.preventDefault();
    lastTapped = row;
  });

  document.addEventListener("htmx:beforeRequest", function () { form().dataset.state = "saving"; });

  document.addEventListener("htmx:beforeOnLoad", function (event) {
    leaving = Boolean(event.detail.xhr.getResponseHeader("HX-Redirect"));
  });

  // A Wi-Fi sign-in page also answers 200, and must not take the form's place.
  document.addEventListener("htmx:beforeSwap", function (event) {
    if (!event.detail.xhr.getResponseHeader("HX-Replace-Url")) {
      event.detail.shouldSwap = false;
      event.detail.isError = true;
    }
  });

  // An answer may hold only the list, and then the form around it stays.
  document.addEventListener("htmx:afterSwap", function () {
    delete form().dataset.doubt;
    unanswered = [];
    form().action = location.href;
    refresh();
    // What she picked while that answer was on its way has not been asked for yet.
    var listed = new URLSearchParams(location.search);
    var isAhead = function (select) { return select.value !== (listed.get(select.name) || ""); };
    if (picked && Array.from(form().querySelectorAll("select")).some(isAhead)) setTimeout(follow);
    picked = false;
  });

  ["htmx:sendError", "htmx:timeout", "htmx:responseError"].forEach(function (name) {
    document.addEventListener(name, function () {
      form().dataset.state = form().dataset.doubt = "failed";
      rememberUnanswered();
    });
  });

  document.addEventListener("submit", function () { leaving = !window.htmx; });

  window.addEventListener("beforeunload", function (event) {
    if (!leaving && changes().count) event.preventDefault();
  });

  window.addEventListener("pageshow", refresh);
})();

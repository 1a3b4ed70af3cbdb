// Shows each Print button, which is hidden because it cannot work without JavaScript, and makes it print the page.
document.querySelectorAll("[data-print]").forEach(function (button) {
  button.hidden = false;
  button.addEventListener("click", function () { window.print(); });
});

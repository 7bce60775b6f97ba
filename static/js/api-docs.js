{
  const panel = document.getElementById("api-reference");
  SwaggerUIBundle({
    domNode: panel,
    url: panel.dataset.schema,
    docExpansion: "none",
    validatorUrl: null, // the default is a public service
    requestInterceptor(request) {
      if (request.method && request.method !== "GET") request.headers["X-CSRFToken"] = panel.dataset.csrf;
      return request;
    },
  });
}

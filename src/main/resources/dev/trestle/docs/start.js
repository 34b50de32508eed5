fetch("openapi.json")
  .then((response) => response.json())
  .then((spec) => {
    const large = spec.tags.length > 12;
    document.title = spec.info.title;
    window.SwaggerUIBundle({
      url: "openapi.json",
      dom_id: "#swagger-ui",
      deepLinking: true,
      docExpansion: large ? "none" : "list",
      filter: large,
      defaultModelsExpandDepth: 0,
      validatorUrl: null,
    });
  });

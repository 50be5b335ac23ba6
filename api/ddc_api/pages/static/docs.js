// Starts Swagger UI, without the badge that it would fetch from a validator on the internet.
const domNode = document.getElementById("swagger");
window.SwaggerUIBundle({ domNode, url: domNode.dataset.url, validatorUrl: null, deepLinking: true });

using System.Net;
using Entrain.Testbeds;

namespace Entrain.Lab.Broker;

/// <summary>Where a broker is.</summary>
internal sealed record BrokerAddress(string Host, int Port, bool Tls = false)
{
    public const int PlainPort = 1883;
    public const int TlsPort = 8883;

    /// <summary>
    /// Reads <c>HOST</c> or <c>HOST:PORT</c>, which may follow <c>mqtt://</c>, or <c>mqtts://</c> for TLS.
    /// </summary>
    /// <param name="option">For messages, which never repeat the text: someone may have put a password in it.</param>
    public static BrokerAddress Parse(string text, string option)
    {
        if (text.Contains('@', StringComparison.Ordinal))
        {
            throw new InputException($"{option} takes no user name or password; {Logins.Advice}");
        }

        text = text.Trim();
        if (
            !Uri.TryCreate(
                text.Contains("://", StringComparison.Ordinal) ? text : $"mqtt://{text}",
                UriKind.Absolute,
                out Uri? uri
            )
            || uri.Scheme is not ("mqtt" or "mqtts")
            || uri.Host.Length == 0
            || uri.Port == 0
            || uri.PathAndQuery != "/"
            || uri.Fragment.Length > 0
        )
        {
            throw new InputException(
                $"{option} must be HOST:PORT, with a port from 1 to {IPEndPoint.MaxPort}, or mqtts://HOST:PORT for TLS"
            );
        }

        bool tls = uri.Scheme == "mqtts";
        return new BrokerAddress(
            uri.IdnHost,
            uri.Port > 0 ? uri.Port
                : tls ? TlsPort
                : PlainPort,
            tls
        );
    }

    public override string ToString() =>
        $"{(Tls ? "mqtts://" : "")}{(Host.Contains(':', StringComparison.Ordinal) ? $"[{Host}]" : Host)}:{Port}";
}

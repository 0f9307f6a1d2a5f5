using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Entrain.NanoStandIns;

// Just the members that M2Mqtt and the firmware link to.
namespace System.Net
{
    public class IPAddress
    {
        public static bool operator ==(IPAddress a, IPAddress b) => ReferenceEquals(a, b);

        public static bool operator !=(IPAddress a, IPAddress b) => !ReferenceEquals(a, b);

        public override bool Equals(object obj) => ReferenceEquals(this, obj);

        public override int GetHashCode() => 0;
    }

    public class EndPoint { }

    public class IPEndPoint : EndPoint
    {
        public IPEndPoint(IPAddress address, int port) { }
    }

    public class IPHostEntry
    {
        public IPAddress[] AddressList => new[] { new IPAddress() };
    }

    public static class Dns
    {
        public static IPHostEntry GetHostEntry(string hostNameOrAddress) => new IPHostEntry();
    }
}

namespace System.Net.NetworkInformation
{
    public static class NetworkInterface
    {
        public static bool GetIsNetworkAvailable() => true;
    }
}

namespace System.Net.Sockets
{
    public enum AddressFamily { }

    public enum SocketType { }

    public enum ProtocolType { }

    public enum SocketFlags { }

    public enum SelectMode { }

    public class SocketException : Exception
    {
        public int ErrorCode => 0;
    }

    public class Socket
    {
        private Connection connection;

        public Socket(AddressFamily addressFamily, SocketType socketType, ProtocolType protocolType) { }

        public int Available => throw new NotSupportedException();

        public void Connect(EndPoint remoteEP) => connection = Story.Accept();

        public int Send(byte[] buffer, int offset, int size, SocketFlags socketFlags)
        {
            connection.Write(buffer);
            return connection.IsClosed ? throw new SocketException() : size;
        }

        public int Receive(byte[] buffer, int offset, int size, SocketFlags socketFlags) =>
            connection.Read(buffer, offset, size);

        public bool Poll(int microSeconds, SelectMode mode) => throw new NotSupportedException();

        public void Close() => connection?.Close();
    }

    public abstract class NetworkStream
    {
        public virtual bool DataAvailable => false;
    }
}

namespace System.Net.Security
{
    public enum SslProtocols { }

    public enum SslVerification { }

    public class SslStream : NetworkStream
    {
        public SslStream(Socket socket) => throw new NotSupportedException();

        public bool UseStoredDeviceCertificate { get; set; }

        public SslVerification SslVerification { get; set; }

        public void AuthenticateAsClient(
            string targetHost,
            X509Certificate clientCertificate,
            X509Certificate ca,
            SslProtocols enabledSslProtocols
        ) { }
    }
}

namespace System.Security.Cryptography.X509Certificates
{
    public class X509Certificate
    {
        public X509Certificate(byte[] certificate) { }

        public X509Certificate(string certificate) { }
    }
}

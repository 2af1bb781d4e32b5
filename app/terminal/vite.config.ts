import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

export default defineConfig({
  plugins: [react()],
  build: {
    // The content security policy refuses scripts and fonts in data: URLs.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 900,
    license: { fileName: 'licenses.txt' },
  },
  server: { proxy: { '/v1': { target: process.env.BALLAST_RELAYER ?? 'http://127.0.0.1:8080', ws: true } } },
});
